// `cp`, with Docker's rules for what a source and a destination mean. Both sides are trees that paths cannot leave.

import { posix } from "node:path";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { realpathSync } from "../../base/fs.ts";
import { Pacer } from "../../base/pacing.ts";
import type { Entries, Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { walkTree } from "../../image/tar/walk.ts";
import type { Owner } from "../../store/ownership.ts";
import { fdPath, scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, type FileStatus } from "../../sys/files.ts";
import { Root } from "../../sys/root.ts";

export interface Place {
  tree: Root;
  /** Absolute. A final "/" or "/." has a meaning. */
  path: string;
  /** For errors: "container web" or "the host". */
  where: string;
}

export interface Source {
  /** Absolute, with no symlink before its last name. */
  path: string;
  status: FileStatus;
  /** The name that it takes inside a directory. "" means its contents alone. */
  name: string;
  /** Its entries, with the top one called `name`. */
  entries(name: string): Iterable<Entry>;
}

const HINT = "Check both paths.";

function refusal(message: string, hint = HINT): CubbyError {
  return new CubbyError("COPY_REFUSED", message, { hint });
}

/** What a running container has there is the kernel's, and no part of a copy of "/". */
const KERNEL_DIRECTORIES = ["/proc", "/sys", "/dev"];

/** The entries at the resolved `path`, with the top one called `name`. */
function* walkAcrossMounts(tree: Root, path: string, name: string): Generator<Entry> {
  const points = tree.mountPointsIn(path);
  const nameOf = (point: string): string => [name, posix.relative(path, point)].filter(Boolean).join("/");
  const names = new Set(points.map(nameOf));
  const leftEmpty = path === "/" ? KERNEL_DIRECTORIES.map((directory) => `${nameOf(directory)}/`) : [];
  const isLeftOut = (entry: string): boolean => leftEmpty.some((prefix) => entry.startsWith(prefix));
  for (const top of new Set([path, ...points.sort()])) {
    const options = { skip: (entry: string) => isLeftOut(entry) || (entry !== nameOf(top) && names.has(entry)) };
    // What is mounted is read where it really lies.
    using source = scoped(points.includes(top) ? tree.open(top) : tree.openDirectory(posix.dirname(top)));
    if (points.includes(top)) yield* walkTree(AT_FDCWD, realpathSync(fdPath(source.fd)), nameOf(top), options);
    else yield* walkTree(source.fd, posix.basename(top) || ".", name, options);
  }
}

export function findSource({ tree, path, where }: Place, followLink: boolean): Source {
  const contentsOnly = /(^|\/)\.$|^\/+$/.test(path);
  const namesDirectory = contentsOnly || path.endsWith("/");
  const real =
    followLink || namesDirectory
      ? tree.resolve(path)
      : posix.join(tree.resolve(posix.dirname(path)), posix.basename(path));
  const status = tree.stat(real, "nofollow");
  if (!status) {
    const message = `Could not find the file ${path} in ${where}: no such file or directory`;
    throw new CubbyError("NOT_FOUND", message, { hint: HINT });
  }
  if (namesDirectory && status.kind !== "directory") throw refusal(`${path} in ${where} is not a directory`);
  return {
    path: real,
    status,
    name: contentsOnly ? "" : posix.basename(posix.normalize(path)),
    entries: (name) => walkAcrossMounts(tree, real, name),
  };
}

/** Extraction would replace whatever is in the way. A copy must not swap a directory for a file, or the reverse. */
async function* guarded(entries: Entries, tree: Root, into: string, replace = false): AsyncGenerator<Entry> {
  for await (const entry of entries) {
    if (entry.path === "") continue; // the destination keeps its own owner and mode
    const path = posix.join(into, entry.path);
    const present = tree.stat(path, "nofollow")?.kind;
    if (!replace && present && (present === "directory") !== (entry.kind === "directory")) {
      const [old, replacement] =
        present === "directory" ? ["directory", "non-directory"] : ["non-directory", "directory"];
      throw refusal(
        `cannot overwrite ${old} "${entry.path}" with ${replacement}`,
        "Remove it first, or copy to another place.",
      );
    }
    yield entry;
  }
}

export interface CopyOptions {
  signal: AbortSignal;
  /** On the host, this keeps the entries inside the destination whatever links they hold. */
  confine?: boolean;
  /** Lets a directory take the place of a file, and the reverse. */
  replace?: boolean;
  /** By default each entry keeps its own. */
  ownerOf?(entry: Entry): Owner;
}

async function* owned(entries: Entries, { signal, ownerOf }: CopyOptions): AsyncGenerator<Entry> {
  for await (const entry of new Pacer(signal).through(entries)) yield ownerOf ? { ...entry, ...ownerOf(entry) } : entry;
}

function isOnMount(tree: Root, path: string): boolean {
  return tree.stat(path)?.device !== tree.stat("/")?.device;
}

/** Writes entries into a directory that exists. */
export async function copyEntries(entries: Entries, { tree, path, where }: Place, options: CopyOptions): Promise<void> {
  const kind = tree.stat(path)?.kind;
  if (kind !== "directory") {
    const reason = kind ? "not a directory" : "no such file or directory";
    const lead =
      where === "the host"
        ? `invalid output path: directory "${path}" does not exist`
        : `Could not find the file ${path} in ${where}`;
    const message = `${kind ? `destination "${path}" in ${where} must be a directory` : lead}: ${reason}`;
    throw new CubbyError(kind ? "COPY_REFUSED" : "NOT_FOUND", message, { hint: HINT });
  }
  using directory = options.confine ? new Root(tree.openDirectory(path)) : undefined;
  const [root, into] = directory ? [directory, "/"] : [tree, tree.resolve(path)];
  try {
    await extractEntries(guarded(owned(entries, options), root, into, options.replace), root, {
      into,
      delivered: options.confine,
    });
  } catch (error) {
    throw hasCode(error, "EROFS")
      ? new CubbyError(
          "FORBIDDEN",
          `cannot copy to ${path} in ${where}: ${isOnMount(tree, path) ? "mounted volume" : "container rootfs"} is marked read-only`,
          { hint: "Copy to a writable place." },
        )
      : error;
  }
}

export async function copySource(source: Source, destination: Place, options: CopyOptions): Promise<void> {
  const { tree, path, where } = destination;
  const real = tree.resolve(path);
  const present = tree.stat(real)?.kind;
  const isDirectory = source.status.kind === "directory";
  if (present !== "directory") {
    if (present && isDirectory) throw refusal(`cannot copy directory to the file ${path} in ${where}`);
    if (!isDirectory && /\/\.?$/.test(path)) throw refusal(`no such directory in ${where}: ${path}`);
  }
  const [directory, name] = present === "directory" ? [real, source.name] : [posix.dirname(real), posix.basename(real)];
  await copyEntries(source.entries(name), { tree, path: directory, where }, options);
}
