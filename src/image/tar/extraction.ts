// Entries to files. Parents are opened through a Root and last names are never followed, so nothing lands outside it.
import { constants, fchmodSync } from "node:fs";
import { posix } from "node:path";
import { hasCode, tolerate, unlessMissing } from "../../base/errors.ts";
import { requireEmulation } from "../../store/emulation-flag.ts";
import { forgetOwner, isPrivateXattr, mapsOwner, setOwner } from "../../store/ownership.ts";
import { isAcl, setAcl } from "../../store/stored-acls.ts";
import { type Device, storeDevice } from "../../store/stored-devices.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { close, scoped } from "../../sys/descriptors.ts";
import {
  chmodAt,
  linkAt,
  makeDirectoryAt,
  makeFifoAt,
  openAt,
  setModifiedAt,
  statIfExists,
  symlinkAt,
} from "../../sys/files.ts";
import { lacksIds } from "../../sys/id-map.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import type { Root } from "../../sys/root.ts";
import { setXattr } from "../../sys/xattrs.ts";
import { copyWithHoles, extendFile } from "../holes.ts";
import { damaged, type Entry, portableXattr } from "./entry.ts";
import { FileQueue, LEAST_UNQUEUED_BYTES, Parent } from "./file-queue.ts";
import { storeMode } from "./stored-mode.ts";

export interface Placement {
  /** The directory of the root that entries are relative to. */
  into?: string;
  /** The root was empty and is in root's group, so whatever is made in it is root's already. */
  fresh?: boolean;
  /** Sees each directory that had to be made because no entry named it. */
  madeParent?: (parent: number, name: string, path: string) => void;
  /** The files leave Cubby, so they get their modes even where those lock their owner out. */
  delivered?: boolean;
  /** Small files are made on other threads, so the root is not to be looked at before the end. */
  queued?: boolean;
}

function setXattrs(dir: number, name: string, entry: Entry): void {
  for (const [key, value] of entry.xattrs ?? []) {
    // As in Docker, an attribute that this user or file system cannot set is left out.
    if (isPrivateXattr(key) || key === "security.selinux") continue;
    tolerate(["EPERM", "EACCES", "ENOTSUP", "EINVAL", "E2BIG", "ERANGE"], () =>
      (isAcl(key) ? setAcl : setXattr)(dir, name, key, portableXattr(key, value)),
    );
  }
}

/** One that needs no extended attribute, neither its own nor one for its owner or its mode. */
function isPlainSmallFile(entry: Entry): boolean {
  const { kind, size, mode, xattrs, origin } = entry;
  return kind === "file" && size < LEAST_UNQUEUED_BYTES && !xattrs && !origin && (mode & 0o400) > 0 && mapsOwner(entry);
}

export class Extraction implements Disposable {
  readonly #root: Root;
  readonly #options: Placement;
  readonly #directories = new Map<string, Entry>();
  /** A hard link to one of them is left out where the device was. */
  readonly #devices = new Set<string>();
  #needsEmulation = false;
  #parent: Parent | undefined;
  readonly #queue: FileQueue | undefined;

  constructor(root: Root, options: Placement) {
    this.#root = root;
    this.#options = options;
    this.#queue = options.queued ? new FileQueue() : undefined;
  }

  [Symbol.dispose](): void {
    this.#queue?.[Symbol.dispose]();
    this.#closeParent();
  }

  /** Comes before anything that depends on the files so far. */
  protected drain(): void {
    this.#queue?.drain();
  }

  #closeParent(): void {
    if (this.#parent) close(this.#parent.fd);
    this.#parent = undefined;
  }

  #locate(path: string): string {
    return posix.join("/", this.#options.into ?? "", path);
  }

  #modeFor(fd: number, entry: Entry): number {
    return this.#options.delivered ? entry.mode : storeMode(fd, "", entry);
  }

  protected openParent(path: string): Parent {
    if (this.#parent?.path !== path) {
      this.#closeParent();
      const existing = tolerate(["ENOENT"], () => this.#root.openDirectory(path));
      if (existing === undefined) this.drain();
      this.#parent = new Parent(existing ?? this.#root.makeDirectories(path, this.#options.madeParent), path);
    }
    return this.#parent;
  }

  /** Makes a name, replacing whatever has it. */
  #replacing<T>(dir: number, name: string, make: () => T): T {
    try {
      return make();
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
      this.drain();
      removeTreeAt(dir, name);
      return make();
    }
  }

  #needsOwner({ uid, gid }: Entry): boolean {
    return !this.#options.fresh || uid !== 0 || gid !== 0;
  }

  #setOwnerAndXattrs(dir: number, name: string, entry: Entry): void {
    if (this.#needsOwner(entry)) setOwner(dir, name, entry);
    this.#needsEmulation ||= !mapsOwner(entry) && !lacksIds();
    setXattrs(dir, name, entry);
  }

  async add(entry: Entry): Promise<void> {
    const path = this.#locate(entry.path);
    if (entry.path === "" && entry.kind !== "directory") return;
    this.#root.checkReplaceable(path, entry.kind === "directory");
    const parent = this.openParent(entry.path ? posix.dirname(path) : path);
    const dir = parent.fd;
    const name = entry.path ? posix.basename(path) : ".";
    this.#directories.delete(path);
    if (entry.kind === "hardlink" || this.#queue?.has(parent, name)) this.drain();
    if (this.#queue && isPlainSmallFile(entry)) {
      const content: Buffer[] = [];
      for await (const chunk of entry.content ?? []) content.push(chunk);
      const owner = this.#needsOwner(entry) && isInUserNamespace() ? entry : undefined;
      this.#queue.add(parent, { dir, name, mode: entry.mode, mtimeNs: entry.mtimeNs, owner, content });
    } else if (entry.kind === "file") await this.#addFile(dir, name, entry);
    else if (entry.kind === "directory") this.#addDirectory(dir, name, path, entry);
    else if (entry.kind === "hardlink") this.#addHardLink(dir, name, entry);
    else if (entry.kind === "symlink" || entry.kind === "fifo") this.#addSpecial(dir, name, entry);
    else this.#addDevice(dir, name, path, entry, { kind: entry.kind, major: 0, minor: 0, ...entry.device });
  }

  async #addFile(dir: number, name: string, entry: Entry): Promise<void> {
    using file = scoped(this.#createFile(dir, name));
    let size = 0;
    if (entry.origin) {
      using origin = scoped(openAt(entry.origin.dir, entry.origin.name, constants.O_RDONLY | constants.O_NONBLOCK));
      copyWithHoles(origin.fd, file.fd, entry.size);
    } else if (entry.extents) for await (const { offset, bytes } of entry.extents) extendFile(file.fd, bytes, offset);
    else {
      for await (const chunk of entry.content ?? []) {
        extendFile(file.fd, chunk, size);
        size += chunk.length;
      }
    }
    this.#setMetadata(file.fd, entry);
  }

  #createFile(dir: number, name: string): number {
    return this.#replacing(dir, name, () =>
      openAt(dir, name, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL, 0o600),
    );
  }

  #setMetadata(file: number, entry: Entry): void {
    this.#setOwnerAndXattrs(file, "", entry);
    fchmodSync(file, this.#modeFor(file, entry));
    setModifiedAt(file, "", entry.mtimeNs);
  }

  #addDevice(dir: number, name: string, path: string, entry: Entry, device: Device): void {
    this.#devices.add(path);
    if (this.#options.delivered) return;
    using file = scoped(this.#createFile(dir, name));
    if (!storeDevice(file.fd, device)) removeTreeAt(dir, name);
    else {
      this.#setMetadata(file.fd, { ...entry, kind: "file" });
      this.#needsEmulation ||= !path.startsWith("/dev/"); // a container has a /dev of its own
    }
  }

  #addDirectory(dir: number, name: string, path: string, entry: Entry): void {
    if (statIfExists(dir, name)?.kind !== "directory")
      this.#replacing(dir, name, () => makeDirectoryAt(dir, name, 0o700));
    this.#directories.set(path, entry);
  }

  #addHardLink(dir: number, name: string, entry: Entry): void {
    if (entry.target === entry.path) return;
    const target = this.#locate(entry.target ?? "");
    using from = unlessMissing(() => scoped(this.#root.openDirectory(posix.dirname(target))));
    const kind = from && statIfExists(from.fd, posix.basename(target) || ".")?.kind;
    if (!from || !kind || kind === "directory") {
      if (this.#devices.has(target)) return;
      throw damaged(`the hard link ${entry.path} leads to ${entry.target}, which is not a file in it`);
    }
    this.#replacing(dir, name, () => linkAt(from.fd, posix.basename(target), dir, name));
  }

  #addSpecial(dir: number, name: string, entry: Entry): void {
    const isLink = entry.kind === "symlink";
    this.#replacing(dir, name, () =>
      isLink ? symlinkAt(entry.target ?? "", dir, name) : makeFifoAt(dir, name, 0o600),
    );
    this.#setOwnerAndXattrs(dir, name, entry);
    if (!isLink) chmodAt(dir, name, entry.mode);
    setModifiedAt(dir, name, entry.mtimeNs);
  }

  /** Directories get their metadata last: their content changes their time, and they may be read-only. */
  async finish(): Promise<void> {
    this.drain();
    for (const [path, entry] of [...this.#directories].sort(([one], [other]) => other.length - one.length)) {
      using directory = tolerate(["ENOENT", "ENOTDIR", "ELOOP"], () => scoped(this.#root.openDirectory(path)));
      if (!directory) continue;
      if (!this.#options.fresh) forgetOwner(directory.fd, "");
      this.#setOwnerAndXattrs(directory.fd, "", entry);
      chmodAt(directory.fd, "", this.#modeFor(directory.fd, entry));
      setModifiedAt(directory.fd, "", entry.mtimeNs);
    }
    if (this.#needsEmulation && !this.#options.delivered) requireEmulation(this.#root.fd, "");
  }
}
