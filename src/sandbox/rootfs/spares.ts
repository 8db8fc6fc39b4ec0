// The copies that the steps of one build have finished with. A later step takes one over instead of copying anew.
import type { Layer } from "../../image/images.ts";
import type { Scratch } from "../../store/scratch.ts";

export interface Spare {
  /** The directory that the step worked in. It goes to whoever takes the spare. */
  scratch: Scratch;
  /** Those that the step worked on, and then its own. */
  layers: Layer[];
  /** All that the step changed, whether or not it went into the layer. */
  touched: Set<string>;
}

export class Spares implements Disposable {
  readonly #spares = new Set<Spare>();

  [Symbol.dispose](): void {
    for (const { scratch } of this.#spares) scratch[Symbol.dispose]();
    this.#spares.clear();
  }

  keep(spare: Spare): void {
    this.#spares.add(spare);
  }

  /** The one that has the longest start of `layers`. */
  take(layers: Layer[]): Spare | undefined {
    const [best] = [...this.#spares]
      .filter((spare) => spare.layers.every(({ diffId }, index) => diffId === layers[index]?.diffId))
      .sort((one, other) => other.layers.length - one.layers.length);
    if (best) this.#spares.delete(best);
    return best;
  }
}
