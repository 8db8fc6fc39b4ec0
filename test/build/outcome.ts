// What a build gave, in a form that is the same for Docker and Cubby.
import { hash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { readTar } from "../../src/image/tar/read.ts";

export const DOCKERFILES = join(import.meta.dirname, "dockerfiles");
export const CONTEXT_SCRIPT = join(import.meta.dirname, "context.sh");
export const RECORDED = join(import.meta.dirname, "../fixtures/buildkit-outcomes.json");
export const ARGUMENTS = ["--build-arg", "GIVEN=given", "--build-arg", "UNDECLARED=given"];

const CONFIG_FIELDS =
  "User ExposedPorts Env Entrypoint Cmd Volumes WorkingDir Labels StopSignal Healthcheck OnBuild Shell";

export function caseNames() {
  return readdirSync(DOCKERFILES).flatMap((name) => /^(.*)\.Dockerfile$/.exec(name)?.[1] ?? []);
}

/** By path: "MODE UID:GID" and the content, the target of a link, or the kind. A hard link counts its names. */
export async function treeOf(archive) {
  const files = new Map();
  for await (const entry of readTar(Readable.from([archive]))) {
    const bytes = Buffer.concat(await Array.fromAsync(entry.content ?? []));
    const file = entry.kind === "hardlink" ? files.get(entry.target) : { ...entry, bytes, names: 0 };
    file.names++;
    if (entry.path) files.set(entry.path, file);
  }
  const describe = ({ kind, mode, uid, gid, target, bytes, names }) => {
    const text = bytes.length < 1000 && !bytes.includes(0) ? bytes.toString() : hash("sha1", bytes);
    const content = { file: `= ${text}`, symlink: `-> ${target}` }[kind] ?? kind;
    return `${mode.toString(8)} ${uid}:${gid}${names > 1 ? ` (${names} names)` : ""} ${content}`;
  };
  return Object.fromEntries([...files].map(([path, file]) => [path, describe(file)]));
}

/** For a tree on top of the busybox root, only what differs from that root is kept. */
export async function outcomeOf(archive, inspected, busyboxArchive) {
  const tree = await treeOf(archive);
  const base = tree["bin/busybox"] ? await treeOf(readFileSync(busyboxArchive)) : {};
  const changed = Object.keys({ ...base, ...tree }).filter((path) => tree[path] !== base[path]);
  const settings = CONFIG_FIELDS.split(" ").map((name) => [name, inspected.Config[name]]);
  return {
    config: Object.fromEntries(
      [...settings, ["Author", inspected.Author]].filter(([, value]) => Object.keys(value ?? "").length > 0),
    ),
    files: Object.fromEntries(changed.sort().map((path) => [path, tree[path] ?? "deleted"])),
  };
}
