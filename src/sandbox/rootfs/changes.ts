// What was done to a copy since its baseline, as the entries that an overlay's upper directory would give.
import { createHash } from "node:crypto";
import { unlessMissing } from "../../base/errors.ts";
import { type Entry, OPAQUE_MARKER, WHITEOUT_PREFIX } from "../../image/tar/entry.ts";
import { LowerTree } from "../../image/tar/lower-tree.ts";
import { flatten, type Walk } from "../../image/tar/nesting.ts";
import { entryAt, HardLinks, whiteoutEntry } from "../../image/tar/walk.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, type FileStatus, listDirectory, openDirectoryAt, statIfExists } from "../../sys/files.ts";
import { identityOf, type Noted, readBaseline, stampOf } from "./baseline.ts";
import { initLayerDirectory } from "./init-layer.ts";
import { treeIn } from "./paths.ts";

function digestOf(entry: Entry | undefined): string {
  if (!entry) return "";
  const { kind, mode, uid, gid, size, mtimeNs, target, xattrs = [] } = entry;
  const hash = createHash("sha256").update(
    JSON.stringify([kind, mode, uid, gid, size, `${mtimeNs}`, target, [...xattrs]]),
  );
  for (const chunk of (entry.content ?? []) as Iterable<Buffer>) hash.update(chunk);
  return hash.digest("hex");
}

class Comparison {
  readonly #lower: LowerTree;
  /** Inodes and ctimes say nothing any more, so files are compared with their layers. */
  readonly #moved: boolean;
  readonly #links = new HardLinks();
  /** Unchanged directories above the present place. They belong to the layer only if something beneath them does. */
  readonly #waiting: (() => Entry | undefined)[] = [];

  constructor(lower: LowerTree, moved: boolean) {
    this.#lower = lower;
    this.#moved = moved;
  }

  *#emit(entry: Entry): Generator<Entry> {
    for (const parent of this.#waiting.splice(0)) yield parent() as Entry;
    yield entry;
  }

  #isReplaced(dir: number, name: string, status: FileStatus, [, identity, , , children]: Noted): boolean {
    if ((status.kind === "directory") !== (children !== undefined)) return true;
    return !this.#moved && identity !== identityOf(dir, name, status);
  }

  #isAltered(dir: number, name: string, path: string, status: FileStatus, [, , stamp, links]: Noted): boolean {
    if (stamp === stampOf(status)) return false;
    // Deleting one name of a file changes the ctime that its other names show.
    if (!this.#moved && (status.kind === "directory" || status.links >= links)) return true;
    return digestOf(entryAt(dir, name, path, status)) !== digestOf(this.#lower.entry(`/${path}`));
  }

  *#visit(dir: number, name: string, path: string, status: FileStatus, noted?: Noted): Walk {
    const replaced = noted !== undefined && this.#isReplaced(dir, name, status, noted);
    const read = (): Entry | undefined => entryAt(dir, name, path, status);
    const changed = !noted || replaced || this.#isAltered(dir, name, path, status, noted);
    const entry = changed ? unlessMissing(read) : undefined;
    if (entry) yield* this.#emit(this.#links.link(entry, status, { dir, name }));
    if (status.kind !== "directory") return;
    if (replaced) yield whiteoutEntry(`${path}/${OPAQUE_MARKER}`);
    if (!changed) this.#waiting.push(read);
    yield this.directory(dir, name, `${path}/`, (!replaced && noted?.[4]) || []);
    if (this.#waiting.at(-1) === read) this.#waiting.pop();
  }

  /** The container may be running, so any name can vanish. */
  *directory(parent: number, name: string, prefix: string, children: Noted[]): Walk {
    using directory = unlessMissing(() => scoped(openDirectoryAt(parent, name)));
    if (!directory) return;
    const before = new Map(children.map((noted) => [noted[0], noted]));
    const names = new Set([...before.keys(), ...(unlessMissing(() => listDirectory(directory.fd)) ?? [])]);
    for (const child of [...names].sort()) {
      const status = statIfExists(directory.fd, child);
      if (status) yield* this.#visit(directory.fd, child, prefix + child, status, before.get(child));
      else if (before.has(child)) yield* this.#emit(whiteoutEntry(prefix + WHITEOUT_PREFIX + child));
    }
  }
}

/** `layers` are the unpacked layers that the copy was made from, lowest first. */
export function changesInCopy(copy: string, layers: string[]): Iterable<Entry> {
  const { top, moved } = readBaseline(copy);
  const lower = new LowerTree([initLayerDirectory("container"), ...layers]);
  return flatten(new Comparison(lower, moved).directory(AT_FDCWD, treeIn(copy), "", top));
}
