import { currentWarningListener } from "../../../base/diagnostics.ts";

/** Gives each warning once. They are held back while the command may yet start again, and give them again. */
export class Warnings {
  readonly #seen = new Set<string>();
  readonly #show = currentWarningListener();
  #held: string[] | undefined = [];
  beforeEach = (): void => {};

  readonly add = (message: string): void => {
    if (this.#seen.has(message)) return;
    this.#seen.add(message);
    if (this.#held) return void this.#held.push(message);
    this.beforeEach();
    this.#show(message);
  };

  release(): void {
    for (const message of this.#held ?? []) this.#show(message);
    this.#held = undefined;
  }
}
