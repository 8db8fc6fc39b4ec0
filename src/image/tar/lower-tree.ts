// Unpacked layers as overlayfs would merge them, without a mount. No symlink is followed.
import { posix } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, listDirectory, openDirectoryAt, statIfExists } from "../../sys/files.ts";
import type { Entry } from "./entry.ts";
import { entryAt } from "./walk.ts";
import { layerWhiteouts } from "./whiteouts.ts";

/** Paths are absolute within the tree. */
export class LowerTree {
  /** For each path, the layers that have a part in it, top first. Only a directory can have several. */
  readonly #holders = new Map<string, string[]>();
  readonly #files = new Set<string>();
  readonly #whiteouts = layerWhiteouts();

  constructor(layers: string[]) {
    this.#holders.set("/", layers.toReversed());
  }

  #isDeletedIn(directory: string, name: string): boolean {
    const whiteout = this.#whiteouts.nameFor(name);
    const status = tolerate(["ENAMETOOLONG"], () => statIfExists(AT_FDCWD, `${directory}/${whiteout}`));
    return status !== undefined && this.#whiteouts.deletedBy(whiteout, status) === name;
  }

  #holdersOf(path: string): string[] {
    const known = this.#holders.get(path);
    if (known) return known;
    const holders: string[] = [];
    const [parent, name] = [posix.dirname(path), posix.basename(path)];
    const candidates = this.#holdersOf(parent);
    for (const layer of this.#files.has(parent) ? [] : candidates) {
      if (this.#isDeletedIn(layer + parent, name)) break;
      const status = statIfExists(AT_FDCWD, layer + path);
      if (!status) continue;
      if (status.kind === "directory") holders.push(layer);
      else if (holders.length === 0 && this.#whiteouts.deletedBy(name, status) === undefined) {
        holders.push(layer);
        this.#files.add(path);
      }
      if (status.kind !== "directory" || this.#whiteouts.isOpaque(AT_FDCWD, layer + path)) break;
    }
    this.#holders.set(path, holders);
    return holders;
  }

  has(path: string): boolean {
    return this.#holdersOf(path).length > 0;
  }

  entry(path: string): Entry | undefined {
    const [layer] = this.#holdersOf(path);
    const status = layer ? statIfExists(AT_FDCWD, layer + path) : undefined;
    return status && entryAt(AT_FDCWD, layer + path, path.slice(1), status);
  }

  /** The names in a directory. */
  names(path: string): string[] {
    const names = this.#holdersOf(path).flatMap((layer) => {
      using directory = scoped(openDirectoryAt(AT_FDCWD, layer + path));
      return listDirectory(directory.fd);
    });
    return [...new Set(names)].filter((name) => this.has(posix.join(path, name)));
  }
}
