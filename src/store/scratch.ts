// Work in progress lives in tmp/, on the store's file system, and enters the store by rename.

import { join } from "node:path";
import { unlessMissing } from "../base/errors.ts";
import { mkdirSync, renameSync } from "../base/fs.ts";
import { Pacer } from "../base/pacing.ts";
import { removeTree, removeTreePaced } from "../sys/remove-tree.ts";
import { randomHex } from "../sys/syscall.ts";
import { type Lock, tryLock } from "./locks.ts";
import { storeDirectory, storePath } from "./paths.ts";
import { recordNames } from "./records.ts";
import { withReserve } from "./reserve.ts";

/** An empty private directory that goes away with its `using` block, or with `sweepScratch` if its maker dies. */
export class Scratch implements Disposable, AsyncDisposable {
  readonly path: string;
  readonly #lock: Lock | undefined;

  constructor() {
    const name = randomHex(12);
    this.#lock = tryLock(`tmp-${name}`);
    this.path = join(storeDirectory("tmp"), name);
    mkdirSync(this.path, 0o700);
  }

  [Symbol.dispose](): void {
    using _lock = this.#lock;
    removeTree(this.path);
  }

  /** For a directory that may hold many files: other tasks run while they are deleted. */
  async [Symbol.asyncDispose](): Promise<void> {
    using _lock = this.#lock;
    await removeTreePaced(this.path);
  }
}

/** Takes trees out of the store at one stroke each, and deletes them with its `using` block. It needs no free space. */
export class Trash implements Disposable, AsyncDisposable {
  readonly paths: string[] = [];
  readonly #name = randomHex(12);
  #lock: Lock | undefined;

  take(path: string): void {
    this.#lock ??= tryLock(`tmp-${this.#name}`);
    const place = join(storeDirectory("tmp"), `${this.#name}.${this.paths.length}`);
    withReserve(() => renameSync(path, place));
    this.paths.push(place);
  }

  [Symbol.dispose](): void {
    using _lock = this.#lock;
    for (const path of this.paths) removeTree(path);
  }

  /** Other tasks run while the trees are deleted. */
  async [Symbol.asyncDispose](): Promise<void> {
    using _lock = this.#lock;
    const pacer = new Pacer();
    for (const path of this.paths) await removeTreePaced(path, pacer);
  }
}

/** Deletes a tree of the store so that a crash never leaves half of it under its name. */
export function discardTree(path: string): void {
  using trash = new Trash();
  unlessMissing(() => trash.take(path));
}

export async function sweepScratch(): Promise<void> {
  for (const name of recordNames(storePath("tmp"))) {
    using lock = tryLock(`tmp-${name.split(".")[0]}`);
    if (lock) await removeTreePaced(storePath("tmp", name));
  }
}
