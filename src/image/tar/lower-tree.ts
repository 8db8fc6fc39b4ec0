// Unpacked layers as overlayfs would merge them, without a mount. No symlink is followed.
import { posix } from "node:path";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, isWhiteout, listDirectory, openDirectoryAt, statIfExists } from "../../sys/files.ts";
import { getXattr } from "../../sys/xattrs.ts";
import { type Entry, OPAQUE_XATTR } from "./entry.ts";
import { entryAt } from "./walk.ts";

/** Paths are absolute within the tree. */
export class LowerTree {
  /** For each path, the layers that have a part in it, top first. Only a folder can have several. */
  readonly #holders = new Map<string, string[]>();
  readonly #files = new Set<string>();

  constructor(layers: string[]) {
    this.#holders.set("/", layers.toReversed());
  }

  #holdersOf(path: string): string[] {
    const known = this.#holders.get(path);
    if (known) return known;
    const holders: string[] = [];
    const parent = posix.dirname(path);
    const candidates = this.#holdersOf(parent);
    for (const layer of this.#files.has(parent) ? [] : candidates) {
      const status = statIfExists(AT_FDCWD, layer + path);
      if (!status) continue;
      if (status.kind === "directory") holders.push(layer);
      else if (holders.length === 0 && !isWhiteout(status)) {
        holders.push(layer);
        this.#files.add(path);
      }
      if (status.kind !== "directory" || getXattr(AT_FDCWD, layer + path, OPAQUE_XATTR)?.toString() === "y") break;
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

  /** The names at the top, deleted ones among them. */
  topNames(): string[] {
    return this.#holdersOf("/").flatMap((layer) => {
      using folder = scoped(openDirectoryAt(AT_FDCWD, layer));
      return listDirectory(folder.fd);
    });
  }
}
