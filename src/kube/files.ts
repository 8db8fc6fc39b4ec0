// Compose's configs and secrets, as ConfigMaps and Secrets of one key each.
import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { toBytes } from "../base/bytes.ts";
import { CubbyError, reasonOf } from "../base/errors.ts";
import { readChecked } from "../base/text.ts";
import type { FileObject } from "../compose/model/types.ts";
import { type Member, note, type Output } from "./application.ts";
import type { Attachment } from "./volumes.ts";

const SECTIONS = {
  configs: { kind: "ConfigMap", directory: "/" },
  secrets: { kind: "Secret", directory: "/run/secrets" },
} as const;
const LARGEST_BYTES = 1 << 20;
/** `kubectl apply` copies an object into an annotation of at most 256 KiB, and base64 makes it larger. */
const LARGEST_APPLIED_BYTES = 190 << 10;

function contentOf(kind: string, key: string, { file, content, environment }: FileObject): Buffer {
  const check = (size: number): void => {
    if (size > LARGEST_BYTES) throw new Error("it is larger than 1 MiB");
  };
  try {
    if (file) return readChecked(file, check);
    if (content === undefined) throw new Error(`the variable ${environment} is not set`);
    check(toBytes(content).length);
    return toBytes(content);
  } catch (cause) {
    throw new CubbyError("UNREADABLE_FILE", `cannot make a ${kind} of ${file ?? key}: ${reasonOf(cause)}`, {
      hint: `Correct that, or declare ${key} as external and create it in the cluster.`,
      cause,
    });
  }
}

function addObject(output: Output, kind: string, name: string, key: string, object: FileObject): void {
  const bytes = contentOf(kind, key, object);
  if (bytes.length > LARGEST_APPLIED_BYTES)
    note({ name: key }, "it is large, so apply with 'kubectl apply --server-side'.");
  const encoded = { [name]: bytes.toString("base64") };
  if (kind === "Secret") output.add("v1", kind, name, { type: "Opaque", data: encoded });
  else output.add("v1", kind, name, isUtf8(bytes) ? { data: { [name]: bytes.toString() } } : { binaryData: encoded });
}

export function attachFiles(output: Output, member: Member, section: keyof typeof SECTIONS): Attachment[] {
  const { kind, directory } = SECTIONS[section];
  return (member[section] ?? []).map(({ source, target = source, mode = 0o444, uid, gid }) => {
    const [name, object] = [output.nameOf(section, source), output.application[section][source] as FileObject];
    if (object.external) note(member, `it needs a ${kind} named ${name}, with the key ${name}. Create that first.`);
    else if (!output.has(kind, name)) addObject(output, kind, name, source, object);
    if (uid || gid)
      note(member, `${source} will belong to root. Let others read it, or set fsGroup in securityContext.`);
    const defaultMode = mode & 0o777;
    return {
      name: `${kind.toLowerCase()}-${name}`,
      source: kind === "Secret" ? { secret: { secretName: name, defaultMode } } : { configMap: { name, defaultMode } },
      mount: { mountPath: posix.resolve(directory, target), subPath: name, readOnly: true },
    };
  });
}
