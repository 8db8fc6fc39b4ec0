// The tree that one step of a build works in, and whose changes become its layer.
import { mkdirSync } from "../../base/fs.ts";
import type { Layer } from "../../image/images.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { Scratch } from "../../store/scratch.ts";
import { Root } from "../../sys/root.ts";
import { changedEntries, openRootfs } from "./index.ts";
import { hasCopy, upperOf } from "./paths.ts";
import type { UsedCopies } from "./used-copies.ts";

export class StepTree implements Disposable {
  readonly #layers: Layer[];
  readonly #usedCopies: UsedCopies;
  readonly #scratch = new Scratch();
  readonly #touched = new Set<string>();
  #isKept = false;

  constructor(layers: Layer[], usedCopies: UsedCopies) {
    this.#layers = layers;
    this.#usedCopies = usedCopies;
  }

  [Symbol.dispose](): void {
    if (!this.#isKept) this.#scratch[Symbol.dispose]();
  }

  /** Once only. A tree to run in has the runtime's mount points. */
  open(purpose: "run" | "write"): Promise<Root> {
    return openRootfs({
      layers: this.#layers,
      directory: this.#scratch.path,
      initLayer: purpose === "run" ? "step" : "none",
      executable: purpose === "run",
      volatile: true,
      usedCopies: this.#usedCopies,
    });
  }

  /** What was changed, as an unpacked layer. Comes after the root is closed. */
  async changes(): Promise<string> {
    const directory = this.#scratch.path;
    const upper = upperOf(directory);
    if (!hasCopy(directory)) return upper;
    const note = (entry: Entry): Entry => {
      this.#touched.add(entry.path);
      return entry;
    };
    mkdirSync(upper);
    using root = Root.at(upper);
    const entries = await changedEntries({ layers: this.#layers, directory });
    await extractEntries(Iterator.from(entries).map(note), root, { layer: true });
    return upper;
  }

  /** Leaves a copy for the step above `layer`. */
  keepForReuse(layer: Layer): void {
    if (!hasCopy(this.#scratch.path)) return;
    this.#usedCopies.keep({ scratch: this.#scratch, layers: [...this.#layers, layer], touched: this.#touched });
    this.#isKept = true;
  }
}
