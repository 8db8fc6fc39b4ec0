// A directory to entries. It moves by descriptor and follows no symlink, so a tree that changes cannot lead it elsewhere.
import { constants, readSync } from "node:fs";
import { getOwner, isPrivateXattr } from "../../store/ownership.ts";
import { isAcl, withStoredEntries } from "../../store/stored-acls.ts";
import { readStoredDevice } from "../../store/stored-devices.ts";
import { scoped } from "../../sys/descriptors.ts";
import { type FileStatus, listDirectory, openAt, openDirectoryAt, readLinkAt, statIfExists } from "../../sys/files.ts";
import { getXattr, listXattrs } from "../../sys/xattrs.ts";
import { type Entry, OPAQUE_MARKER, portableXattr, WHITEOUT_PREFIX } from "./entry.ts";
import { flatten, type Walk } from "./nesting.ts";
import { restoreMode } from "./stored-mode.ts";
import type { WhiteoutFormat } from "./whiteouts.ts";

export interface WalkOptions {
  /** The tree is an unpacked layer or an upper directory with whiteouts in this format, which become .wh. entries. */
  whiteouts?: WhiteoutFormat;
  /** Leaves out a name and all beneath it. */
  skip?: (path: string, status: FileStatus) => boolean;
}

const CHUNK = 1 << 20;

/** The first `size` bytes of a regular file. */
function* readContent(dir: number, name: string, size: number): Generator<Buffer> {
  using file = scoped(openAt(dir, name, constants.O_RDONLY | constants.O_NONBLOCK));
  for (let left = size; left > 0; ) {
    const chunk = Buffer.allocUnsafe(Math.min(left, CHUNK));
    const read = readSync(file.fd, chunk);
    if (read === 0) return;
    left -= read;
    yield chunk.subarray(0, read);
  }
}

function xattrsOf(dir: number, name: string, all: string[]): Entry["xattrs"] {
  const keys = all.filter((key) => !isPrivateXattr(key) && key !== "security.selinux");
  if (keys.length === 0) return undefined;
  const read = (key: string): Buffer => {
    const value = getXattr(dir, name, key) ?? Buffer.alloc(0);
    return isAcl(key) ? withStoredEntries(dir, name, key, value) : portableXattr(key, value);
  };
  return new Map(keys.sort().map((key) => [key, read(key)]));
}

/** Undefined for a socket, which an archive cannot hold. */
export function entryAt(dir: number, name: string, path: string, status: FileStatus): Entry | undefined {
  const { kind, mode, mtimeNs, major, minor } = status;
  if (kind === "socket") return undefined;
  const size = kind === "file" ? status.size : 0;
  const keys = kind === "symlink" ? [] : listXattrs(dir, name);
  const entry: Entry = { path, kind, mode, mtimeNs, size, ...getOwner(dir, name, status, keys) };
  if (kind === "symlink") entry.target = readLinkAt(dir, name);
  else entry.xattrs = xattrsOf(dir, name, keys);
  if (keys.length > 0) restoreMode(dir, name, entry);
  if (kind === "character" || kind === "block") entry.device = { major, minor };
  const stored = kind === "file" && readStoredDevice(dir, name, keys);
  if (stored) return { ...entry, kind: stored.kind, size: 0, device: { major: stored.major, minor: stored.minor } };
  if (size > 0) entry.content = readContent(dir, name, size);
  return entry;
}

export function whiteoutEntry(path: string): Entry {
  return { path, kind: "file", mode: 0, uid: 0, gid: 0, size: 0, mtimeNs: 0n };
}

/** Tells a whiteout from a file that a container gave a whiteout's name. */
export function isWhiteoutEntry({ path, mode, mtimeNs }: Entry): boolean {
  return mode === 0 && mtimeNs === 0n && path.startsWith(WHITEOUT_PREFIX, path.lastIndexOf("/") + 1);
}

/** Turns each further name of a file into a link to its first. */
export class HardLinks {
  readonly #firstNames = new Map<string, string>();

  link(entry: Entry, status: FileStatus, origin?: Entry["origin"]): Entry {
    if (entry.kind !== "file") return entry;
    if (status.links > 1) {
      const identity = `${status.device}:${status.inode}`;
      const target = this.#firstNames.get(identity);
      if (target !== undefined) return { ...entry, kind: "hardlink", target, size: 0, content: undefined };
      this.#firstNames.set(identity, entry.path);
    }
    if (origin && entry.size > 0) entry.origin = origin;
    return entry;
  }
}

/** `name` in `dir` as the entry `path`, then all beneath it, sorted. The name "." is `dir` itself. */
export function walkTree(
  dir: number,
  name: string,
  path: string,
  { whiteouts, skip }: WalkOptions = {},
): Generator<Entry> {
  const links = new HardLinks();

  function* visit(dir: number, name: string, path: string): Walk {
    const status = statIfExists(dir, name);
    if (!status || skip?.(path, status)) return;
    const deleted = whiteouts?.deletedBy(name, status);
    if (deleted !== undefined) {
      if (name !== OPAQUE_MARKER) yield whiteoutEntry(path.slice(0, -name.length) + WHITEOUT_PREFIX + deleted);
      return;
    }
    const entry = entryAt(dir, name, path, status);
    if (!entry) return;
    if (path || !whiteouts) yield links.link(entry, status);
    if (entry.kind !== "directory") return;
    using directory = scoped(openDirectoryAt(dir, name));
    const prefix = path && `${path}/`;
    if (path && whiteouts?.isOpaque(directory.fd, "")) yield whiteoutEntry(prefix + OPAQUE_MARKER);
    const children = listDirectory(directory.fd);
    for (const child of whiteouts?.inOrder(children) ?? children) yield visit(directory.fd, child, prefix + child);
  }

  return flatten(visit(dir, name, path));
}
