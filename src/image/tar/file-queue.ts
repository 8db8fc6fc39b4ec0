// Small files on their way to the disk. The kernel takes longer to create one than Cubby takes to read its entry, so
// other cores create them in batches while the next entries are read.
import { constants, fchmodSync } from "node:fs";
import { availableParallelism } from "node:os";
import { posix } from "node:path";
import { close, duplicate, scoped } from "../../sys/descriptors.ts";
import { FileBatch, type NewFile } from "../../sys/file-batch.ts";
import { chownAt, openAt, setModifiedAt, statAt } from "../../sys/files.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import { extendFile } from "../holes.ts";
import { writeFailure } from "./entry.ts";

/** From this size on a file may have a hole. */
export const LEAST_UNQUEUED_BYTES = 1 << 16;
const MOST_THREADS = 4;
const MOST_BATCHES = 8;
/** For each batch, which has a descriptor for each. */
const MOST_DIRECTORIES = 16;

/** An open directory. */
export class Parent {
  #identity: string | undefined;
  readonly fd: number;
  readonly path: string;

  constructor(fd: number, path: string) {
    this.fd = fd;
    this.path = path;
  }

  /** Symlinks give a directory several paths. */
  get identity(): string {
    if (this.#identity === undefined) {
      const { device, inode } = statAt(this.fd);
      this.#identity = `${device}:${inode}`;
    }
    return this.#identity;
  }
}

interface Work {
  batch: FileBatch;
  /** By identity. */
  directories: Map<string, { fd: number; path: string; names: Set<string> }>;
}

/** Replaces what has the name, or else finds the reason why a batch could not make the file. */
function makeAgain({ dir, name, mode, owner, mtimeNs, content }: NewFile): void {
  removeTreeAt(dir, name);
  using file = scoped(openAt(dir, name, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL, 0o600));
  extendFile(file.fd, Buffer.concat(content), 0);
  if (owner) chownAt(file.fd, "", owner.uid, owner.gid);
  fchmodSync(file.fd, mode);
  setModifiedAt(file.fd, "", mtimeNs);
}

export class FileQueue implements Disposable {
  readonly #threads = Math.min(availableParallelism() - 1, MOST_THREADS);
  /** Oldest first. */
  readonly #started: Work[] = [];
  readonly #spare: FileBatch[] = [];
  #filling: Work | undefined;

  /** Drops the files that have not been started. */
  [Symbol.dispose](): void {
    for (const { batch, directories } of [...this.#started.splice(0), ...(this.#filling ? [this.#filling] : [])]) {
      batch.finish();
      for (const { fd } of directories.values()) close(fd);
    }
    this.#filling = undefined;
  }

  has({ identity }: Parent, name: string): boolean {
    const holds = (work: Work | undefined): boolean => work?.directories.get(identity)?.names.has(name) ?? false;
    return holds(this.#filling) || this.#started.some(holds);
  }

  /** No file of that name may be in the queue. */
  add(parent: Parent, file: NewFile): void {
    while (!this.#fill(parent, file)) {
      // When every other core has a batch, this one helps.
      this.#start(this.#started.filter(({ batch }) => !batch.hasEnded).length < this.#threads);
      while (this.#started.length > MOST_BATCHES || this.#started[0]?.batch.hasEnded) this.#finishOldest();
    }
  }

  /** Returns when every file is there. */
  drain(): void {
    this.#start(false);
    while (this.#started.length > 0) this.#finishOldest();
  }

  #fill({ identity, fd, path }: Parent, file: NewFile): boolean {
    this.#filling ??= { batch: this.#spare.pop() ?? new FileBatch(), directories: new Map() };
    const { batch, directories } = this.#filling;
    if (!directories.has(identity) && directories.size < MOST_DIRECTORIES)
      directories.set(identity, { fd: duplicate(fd), path, names: new Set() });
    const directory = directories.get(identity);
    if (!directory) return false;
    file.dir = directory.fd;
    if (!batch.add(file)) return false;
    directory.names.add(file.name);
    return true;
  }

  #start(onThread: boolean): void {
    if (!this.#filling) return;
    this.#filling.batch.start(onThread);
    this.#started.push(this.#filling);
    this.#filling = undefined;
  }

  #finishOldest(): void {
    const { batch, directories } = this.#started.shift() as Work;
    using held = new DisposableStack();
    const paths = new Map([...directories.values()].map(({ fd, path }) => [held.adopt(fd, close), path]));
    for (const file of batch.finish()) {
      try {
        makeAgain(file);
      } catch (cause) {
        throw writeFailure(cause, posix.join(paths.get(file.dir) as string, file.name).slice(1));
      }
    }
    this.#spare.push(batch);
  }
}
