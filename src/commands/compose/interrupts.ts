import { CubbyError } from "../../base/errors.ts";
import { exit } from "../../sys/exit.ts";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const STATUS = 130;

/** Counts Ctrl-C and SIGTERM while it lives. The first that nothing is left to handle ends the process. */
export class Interrupts implements Disposable {
  readonly #controllers = [new AbortController(), new AbortController()] as const;
  readonly first: AbortSignal = this.#controllers[0].signal;
  readonly second: AbortSignal = this.#controllers[1].signal;
  /** Set by a caller that listens to `second`. */
  handlesSecond = false;

  readonly #onSignal = (): void => {
    const next = this.#controllers.slice(0, this.handlesSecond ? 2 : 1).find(({ signal }) => !signal.aborted);
    if (!next) exit(STATUS);
    next.abort(new CubbyError("CANCELED", "interrupted", { exitCode: STATUS }));
  };

  constructor() {
    for (const name of SIGNALS) process.on(name, this.#onSignal);
  }

  [Symbol.dispose](): void {
    for (const name of SIGNALS) process.off(name, this.#onSignal);
  }
}
