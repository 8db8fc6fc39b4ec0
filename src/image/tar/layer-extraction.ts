// A layer's entries to a directory that overlayfs can stack on the layers beneath it.
import { posix } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { scoped } from "../../sys/descriptors.ts";
import { statAt, statIfExists } from "../../sys/files.ts";
import type { Root } from "../../sys/root.ts";
import { type Entry, OPAQUE_MARKER, WHITEOUT_PREFIX } from "./entry.ts";
import { Extraction } from "./extraction.ts";
import { LowerTree } from "./lower-tree.ts";
import { layerWhiteouts } from "./whiteouts.ts";

/** Outside the user namespace, a directory of a lower layer can be closed even to its owner. */
const CLOSED = ["EACCES"];

export class LayerExtraction extends Extraction {
  readonly #root: Root;
  readonly #findLower: (() => Promise<string[]>) | undefined;
  /** Directories that were made because entries lie in them, and that have had no entry of their own. */
  readonly #implied: Set<string>;
  /** Whiteouts hide only what is beneath this layer, wherever they stand in it, so they wait for its end. */
  readonly #deleted = new Set<string>();
  readonly #opaque = new Set<string>();
  #lower: LowerTree | undefined;

  constructor(root: Root, { lower, queued }: { lower?: () => Promise<string[]>; queued?: boolean }) {
    const implied = new Set<string>();
    super(root, { fresh: statAt(root.fd).gid === 0, queued, madeParent: (_parent, _name, path) => implied.add(path) });
    this.#root = root;
    this.#findLower = lower;
    this.#implied = implied;
  }

  async #lowerTree(): Promise<LowerTree> {
    this.#lower ??= new LowerTree((await this.#findLower?.()) ?? []);
    return this.#lower;
  }

  override async add(entry: Entry): Promise<void> {
    // The top directory's own metadata is never seen in a container, as in Docker.
    if (entry.path === "") return;
    const path = `/${entry.path}`;
    if (path.includes(`/${WHITEOUT_PREFIX}`) && this.#addMarker(path)) return;
    if (entry.kind === "hardlink") await this.#copyUp(`/${entry.target}`);
    await super.add(entry);
    this.#implied.delete(path);
  }

  /** False for a path that only passes through a directory with a whiteout's name. */
  #addMarker(path: string): boolean {
    const [directory, name] = [posix.dirname(path), posix.basename(path)];
    if (!name.startsWith(WHITEOUT_PREFIX)) return false;
    const hidden = name.slice(WHITEOUT_PREFIX.length);
    this.openParent(directory);
    if (name === OPAQUE_MARKER) this.#opaque.add(directory);
    else if (!["", ".", ".."].includes(hidden) && !hidden.startsWith(WHITEOUT_PREFIX))
      this.#deleted.add(posix.join(directory, hidden));
    return true;
  }

  /** A link cannot span layers, so a target from beneath is brought into this one, as overlayfs would do. */
  async #copyUp(target: string): Promise<void> {
    this.drain();
    if (this.#root.stat(target, "nofollow")) return;
    const entry = (await this.#lowerTree()).entry(target);
    if (entry && entry.kind !== "directory") await super.add(entry);
  }

  #hidesLower(path: string): boolean {
    const parent = posix.dirname(path);
    return path !== "/" && (this.#deleted.has(path) || this.#opaque.has(parent) || this.#hidesLower(parent));
  }

  #withDirectory(path: string, action: (fd: number) => void): void {
    using directory = tolerate(["ENOENT", "ENOTDIR", "ELOOP"], () => scoped(this.#root.openDirectory(path)));
    if (directory) action(directory.fd);
  }

  #hide(path: string, lower: LowerTree): void {
    // In a directory that merges with no other, overlayfs would list a needless whiteout as a broken file.
    const isNeedless = this.#opaque.has(posix.dirname(path)) && posix.dirname(path) !== "/";
    if (isNeedless || (this.#findLower && tolerate(CLOSED, () => !lower.has(path)))) return;
    this.#withDirectory(posix.dirname(path), (directory) => {
      const name = posix.basename(path);
      const own = statIfExists(directory, name);
      if (!own) layerWhiteouts().makeWhiteout(directory, name);
      else if (own.kind === "directory") layerWhiteouts().makeOpaque(directory, name);
    });
  }

  async #settleWithLower(): Promise<void> {
    const lower = await this.#lowerTree();
    for (const path of [...this.#implied].filter((path) => !this.#hidesLower(path))) {
      const entry = tolerate(CLOSED, () => lower.entry(path));
      if (entry?.kind === "directory" && this.#root.stat(path, "nofollow")?.kind === "directory")
        await super.add(entry);
    }
    // Overlayfs does not honour the opaque attribute on a layer's top directory.
    const topNames = this.#opaque.has("/") ? lower.names("/").map((name) => `/${name}`) : [];
    for (const path of new Set([...this.#deleted, ...topNames])) this.#hide(path, lower);
  }

  override async finish(): Promise<void> {
    this.drain();
    if (this.#implied.size > 0 || this.#deleted.size > 0 || this.#opaque.has("/")) await this.#settleWithLower();
    for (const path of this.#opaque)
      if (path !== "/") this.#withDirectory(path, (fd) => layerWhiteouts().makeOpaque(fd, ""));
    await super.finish();
  }
}
