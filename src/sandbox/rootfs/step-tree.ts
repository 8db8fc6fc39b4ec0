// The tree that one step of a build works in, and whose changes become its layer.
import { mkdirSync } from "../../base/fs.ts";
import type { Layer } from "../../image/images.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { Scratch } from "../../store/scratch.ts";
import { handover } from "../../sys/caller.ts";
import { Root } from "../../sys/root.ts";
import { changedEntries, openRootfs } from "./index.ts";
import { hasCopy, upperOf } from "./paths.ts";
import type { Spares } from "./spares.ts";

export class StepTree implements Disposable {
  readonly #layers: Layer[];
  readonly #spares: Spares;
  readonly #scratch = new Scratch();
  readonly #touched = new Set<string>();
  #isPassedOn = false;

  constructor(layers: Layer[], spares: Spares) {
    this.#layers = layers;
    this.#spares = spares;
  }

  [Symbol.dispose](): void {
    if (!this.#isPassedOn) this.#scratch[Symbol.dispose]();
  }

  /** Once only. A tree to run in has the runtime's mount points. */
  open(purpose: "run" | "write"): Promise<Root> {
    return openRootfs({
      layers: this.#layers,
      directory: this.#scratch.path,
      scaffold: purpose === "run" ? "step" : "none",
      executable: purpose === "run",
      volatile: true,
      spares: this.#spares,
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

  /** Leaves a copy for the step above `layer`. Not outside the user namespace, where its directories may be read-only. */
  passOn(layer: Layer): void {
    if (!handover || !hasCopy(this.#scratch.path)) return;
    this.#spares.keep({ scratch: this.#scratch, layers: [...this.#layers, layer], touched: this.#touched });
    this.#isPassedOn = true;
  }
}
