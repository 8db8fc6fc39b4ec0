// Entries to files. Parents are opened through a Root and last names are never followed, so nothing lands outside it.
import { constants, fchmodSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { close, scoped } from "../../sys/descriptors.ts";
import { CubbyError, hasCode, reasonOf, tolerate, unlessMissing } from "../../sys/errors.ts";
import {
  chmodAt,
  linkAt,
  makeDirectoryAt,
  makeFifoAt,
  makeWhiteoutAt,
  openAt,
  setModifiedAt,
  statIfExists,
  symlinkAt,
} from "../../sys/files.ts";
import { isPrivateXattr, setOwner } from "../../sys/ownership.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import type { Root } from "../../sys/root.ts";
import { setXattr } from "../../sys/xattrs.ts";
import { type Entries, type Entry, OPAQUE_MARKER, OPAQUE_XATTR, WHITEOUT_PREFIX } from "./entry.ts";

export interface ExtractOptions {
  /** The folder of the root that entries are relative to. */
  into?: string;
  /** Turns a layer's markers into the whiteouts and opaque folders of overlayfs. */
  layer?: boolean;
  /** Sees each folder that had to be made because no entry named it. */
  madeParent?: (parent: number, name: string, path: string) => void;
}

function setOwnerAndXattrs(dir: number, name: string, entry: Entry): void {
  setOwner(dir, name, entry);
  for (const [key, value] of entry.xattrs ?? []) {
    // As in Docker, an attribute that this user or file system cannot set is left out.
    if (!isPrivateXattr(key)) tolerate(["EPERM", "ENOTSUP", "EINVAL"], () => setXattr(dir, name, key, value));
  }
}

/** Makes a name, replacing whatever has it. */
function replacing<T>(dir: number, name: string, make: () => T): T {
  try {
    return make();
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
    removeTreeAt(dir, name);
    return make();
  }
}

class Extraction implements Disposable {
  readonly #root: Root;
  readonly #options: ExtractOptions;
  readonly #folders = new Map<string, Entry>();
  #parent: { path: string; fd: number } | undefined;

  constructor(root: Root, options: ExtractOptions) {
    this.#root = root;
    this.#options = options;
  }

  [Symbol.dispose](): void {
    if (this.#parent) close(this.#parent.fd);
    this.#parent = undefined;
  }

  #locate(path: string): string {
    return posix.join("/", this.#options.into ?? "", path);
  }

  #openParent(path: string): number {
    if (this.#parent?.path !== path) {
      this[Symbol.dispose]();
      this.#parent = { path, fd: this.#root.makeDirectories(path, this.#options.madeParent) };
    }
    return this.#parent.fd;
  }

  async add(entry: Entry): Promise<void> {
    const path = this.#locate(entry.path);
    if (entry.path === "" && entry.kind !== "directory") return;
    const dir = this.#openParent(entry.path ? posix.dirname(path) : path);
    const name = entry.path ? posix.basename(path) : ".";
    if (this.#options.layer && name.startsWith(WHITEOUT_PREFIX)) this.#addMarker(dir, name);
    else if (entry.kind === "file") await this.#addFile(dir, name, entry);
    else if (entry.kind === "directory") this.#addFolder(dir, name, path, entry);
    else if (entry.kind === "hardlink") this.#addHardLink(dir, name, entry);
    else if (entry.kind === "symlink" || entry.kind === "fifo") this.#addSpecial(dir, name, entry);
    // Device nodes are skipped: no user namespace may make them.
  }

  #addMarker(dir: number, name: string): void {
    const hidden = name.slice(WHITEOUT_PREFIX.length);
    if (name === OPAQUE_MARKER) setXattr(dir, "", OPAQUE_XATTR, Buffer.from("y"));
    else if (!hidden.startsWith(WHITEOUT_PREFIX)) tolerate(["EEXIST", "ENOENT"], () => makeWhiteoutAt(dir, hidden));
  }

  async #addFile(dir: number, name: string, entry: Entry): Promise<void> {
    const flags = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;
    using file = scoped(replacing(dir, name, () => openAt(dir, name, flags, 0o600)));
    for await (const chunk of entry.content ?? []) writeFileSync(file.fd, chunk);
    setOwnerAndXattrs(file.fd, "", entry);
    fchmodSync(file.fd, entry.mode);
    setModifiedAt(file.fd, "", entry.mtimeNs);
  }

  #addFolder(dir: number, name: string, path: string, entry: Entry): void {
    if (statIfExists(dir, name)?.kind !== "directory") replacing(dir, name, () => makeDirectoryAt(dir, name, 0o700));
    this.#folders.set(path, entry);
  }

  #addHardLink(dir: number, name: string, entry: Entry): void {
    if (entry.target === entry.path) return;
    const target = this.#locate(entry.target ?? "");
    using from = scoped(this.#root.openDirectory(posix.dirname(target)));
    replacing(dir, name, () => linkAt(from.fd, posix.basename(target), dir, name));
  }

  #addSpecial(dir: number, name: string, entry: Entry): void {
    const isLink = entry.kind === "symlink";
    replacing(dir, name, () => (isLink ? symlinkAt(entry.target ?? "", dir, name) : makeFifoAt(dir, name, 0o600)));
    setOwnerAndXattrs(dir, name, entry);
    if (!isLink) chmodAt(dir, name, entry.mode);
    setModifiedAt(dir, name, entry.mtimeNs);
  }

  /** Folders get their metadata last: their content changes their time, and they may be read-only. */
  finish(): void {
    for (const [path, entry] of [...this.#folders].reverse()) {
      using folder = unlessMissing(() => scoped(this.#root.openDirectory(path)));
      if (!folder) continue;
      setOwnerAndXattrs(folder.fd, "", entry);
      chmodAt(folder.fd, "", entry.mode);
      setModifiedAt(folder.fd, "", entry.mtimeNs);
    }
  }
}

export async function extractEntries(entries: Entries, root: Root, options: ExtractOptions = {}): Promise<void> {
  using extraction = new Extraction(root, options);
  for await (const entry of entries) {
    try {
      await extraction.add(entry);
    } catch (cause) {
      if (cause instanceof CubbyError || !(cause instanceof Error && "errno" in cause)) throw cause;
      const { code = "EIO" } = cause as NodeJS.ErrnoException;
      throw new CubbyError(code, `cannot write ${entry.path}: ${reasonOf(cause)}`, { cause });
    }
  }
  extraction.finish();
}
