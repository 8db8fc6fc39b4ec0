// The copies that the steps of one build have finished with. A later step takes one over instead of copying anew.
import type { Layer } from "../../image/images.ts";
import type { Scratch } from "../../store/scratch.ts";

export interface UsedCopy {
  /** The directory that the step worked in. It goes to whoever takes the copy. */
  scratch: Scratch;
  /** Those that the step worked on, and then its own. */
  layers: Layer[];
  /** All that the step changed, whether or not it went into the layer. */
  touched: Set<string>;
}

export class UsedCopies implements Disposable {
  readonly #usedCopies = new Set<UsedCopy>();

  [Symbol.dispose](): void {
    for (const { scratch } of this.#usedCopies) scratch[Symbol.dispose]();
    this.#usedCopies.clear();
  }

  keep(used: UsedCopy): void {
    this.#usedCopies.add(used);
  }

  /** The one that has the longest start of `layers`. */
  take(layers: Layer[]): UsedCopy | undefined {
    const [best] = [...this.#usedCopies]
      .filter((used) => used.layers.every(({ diffId }, index) => diffId === layers[index]?.diffId))
      .sort((one, other) => other.layers.length - one.layers.length);
    if (best) this.#usedCopies.delete(best);
    return best;
  }
}
