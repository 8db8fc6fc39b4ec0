// Watches a file, or a directory and all beneath it. Node's own recursive watch cannot leave a directory out.
import type { FSWatcher } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fromBytes } from "../../base/bytes.ts";
import { warnOnce } from "../../base/diagnostics.ts";
import { hasCode, reasonOf, tolerate } from "../../base/errors.ts";
import { lstatSync, readdirSync, statSync, watch } from "../../base/fs.ts";

const UNREADABLE = ["ENOENT", "ENOTDIR", "EACCES", "ELOOP"];

export interface TreeListener {
  /** A directory that this says no to is not opened. */
  enters(path: string): boolean;
  /** A path was made, changed or removed. */
  changed(path: string): void;
  /** Gets the paths that are there at the start. */
  found?(path: string): void;
}

export class TreeWatcher implements Disposable {
  readonly #root: string;
  readonly #listener: TreeListener;
  readonly #parent: FSWatcher | undefined;
  readonly #directories = new Map<string, { watcher: FSWatcher | undefined; identity: string }>();
  /** The paths that have the name of their directory. */
  readonly #namesakes = new Set<string>();

  constructor(root: string, listener: TreeListener) {
    this.#root = root;
    this.#listener = listener;
    // Editors replace a file, and build tools a directory, which only the parent sees.
    this.#parent = this.#watch(dirname(root), basename(root));
    this.#visit(root, (path) => listener.found?.(path));
  }

  #watch(directory: string, only?: string): FSWatcher | undefined {
    const onEvent = (_kind: string, bytes: Buffer | null): void => {
      const name = bytes && fromBytes(bytes);
      if (!name || name !== (only ?? name)) return;
      const path = join(directory, name);
      // An event of the directory itself comes under its own name.
      if (!only && name === basename(directory) && !this.#wasOrIs(path)) return;
      this.#visit(path, this.#listener.changed);
    };
    try {
      return watch(directory, { encoding: "buffer" }, onEvent).on("error", () => {});
    } catch (error) {
      if (hasCode(error, "ENOSPC", "EMFILE"))
        warnOnce(
          `Parts of ${this.#root} are not watched: ignore more, or have root raise fs.inotify.max_user_watches.`,
        );
      else if (!hasCode(error, "ENOENT")) warnOnce(`${directory} is not watched: ${reasonOf(error)}.`);
      return undefined;
    }
  }

  #wasOrIs(path: string): boolean {
    return this.#namesakes.delete(path) || tolerate(UNREADABLE, () => lstatSync(path)) !== undefined;
  }

  #visit(path: string, report: (path: string) => void): void {
    const status = tolerate(UNREADABLE, () => (path === this.#root ? statSync(path) : lstatSync(path)));
    const identity = status?.isDirectory() && `${status.ino} ${status.birthtimeMs}`;
    const known = this.#directories.get(path);
    if (known?.identity === identity && identity) return;
    if (known) this.#forget(path);
    if (status && basename(path) === basename(dirname(path))) this.#namesakes.add(path);
    report(path);
    if (!identity || !this.#listener.enters(path)) return;
    this.#directories.set(path, { watcher: this.#watch(path), identity });
    for (const name of tolerate(UNREADABLE, () => readdirSync(path, "buffer")) ?? [])
      this.#visit(join(path, fromBytes(name)), report);
  }

  #forget(top: string): void {
    for (const [path, { watcher }] of this.#directories) {
      if (path !== top && !path.startsWith(`${top}/`)) continue;
      watcher?.close();
      this.#directories.delete(path);
    }
  }

  [Symbol.dispose](): void {
    this.#parent?.close();
    this.#forget(this.#root);
  }
}
