import { posix } from "node:path";
import type { Node } from "../yaml/node.ts";

export function cleanPath(path: string): string {
  return posix.normalize(path).replace(/(?<=.)\/$/, "");
}

/** A colon after a single letter belongs to a Windows drive, and one inside ${...} to the variable. */
function sectionsOf(text: string): string[] {
  return [...`${text}:`.matchAll(/((?:\p{L}:)?(?:\$\{[^}]*\}|[^:])*):/guy)].map(([, section = ""]) => section);
}

/** [SOURCE:]TARGET[:OPTIONS]. Compose ignores the options that it does not know. */
export function longMount(node: Node): Node {
  const { text } = node;
  if (text === undefined) return node;
  if (text.length === 1 || text.length === 2) return node.with({ type: "volume", target: cleanPath(text) });
  const sections = sectionsOf(text);
  if (sections.includes("") || sections.length > 3) {
    const reason = sections.includes("") ? "an empty part" : "too many colons";
    throw node.error(`the volume "${text}" has ${reason}`, "Write [SOURCE:]TARGET[:OPTIONS], and check its variables.");
  }
  const [source, target = "", optionList = ""] = sections.length === 1 ? [undefined, ...sections] : sections;
  const option = (pattern: RegExp) => optionList.split(",").findLast((name) => pattern.test(name));
  const isBind = /^(?:[./~]|\\\\|\p{L}:)/u.test(source ?? "");
  const [selinux, propagation] = [option(/^[zZ]$/), option(/^r?(?:private|shared|slave)$/)];
  const nocopy = option(/^nocopy$/) ? true : undefined;
  return node.with({
    type: isBind ? "bind" : "volume",
    source,
    target: cleanPath(target),
    read_only: option(/^r[ow]$/) === "ro" || undefined,
    bind: isBind || selinux || propagation ? { selinux, propagation, create_host_path: isBind } : undefined,
    volume: !isBind || nocopy ? { nocopy } : undefined,
  });
}

/** SOURCE[:TARGET[:PERMISSIONS]] */
export function longDevice(node: Node): Node {
  if (node.text === undefined) return node;
  const [source, target, permissions = "rwm", ...rest] = node.text.split(":");
  if (rest.length > 0) throw node.error(`invalid device "${node.text}"`, "Write SOURCE[:TARGET[:PERMISSIONS]].");
  return node.with({ source, target: target || source, permissions });
}

/** The target of a mount or device in the long syntax. */
export function targetOf(node: Node): string {
  const target = node.get("target")?.text;
  if (target === undefined && node.kind === "mapping") throw node.error('the key "target" is missing');
  return target ?? node.fingerprint();
}
