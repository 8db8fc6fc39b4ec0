// What a command that builds has of the terminal: its steps, its warnings, and Ctrl-C.
import { constants } from "node:os";
import { type Context, withContext } from "../../base/context.ts";
import { currentWarningListener } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import type { BuildEvent } from "../../build/progress.ts";
import { exit } from "../../sys/exit.ts";
import type { StepDisplay } from "./progress/display.ts";
import { openDisplay } from "./progress/index.ts";

export class BuildConsole {
  readonly isQuiet: boolean;
  readonly #display: StepDisplay;
  readonly #showWarning = currentWarningListener();
  readonly #controller = new AbortController();

  /** `style` is the value of --progress. */
  constructor(style = process.env.BUILDKIT_PROGRESS) {
    this.isQuiet = style === "quiet" || style === "none";
    this.#display = openDisplay(style);
  }

  readonly report = (event: BuildEvent): void => this.#display.show(event);

  readonly warn = (message: string): void => {
    this.clear();
    this.#showWarning(message);
  };

  /** Comes before any other output. */
  clear(): void {
    this.#display.clear?.();
  }

  /** The first signal lets the build clear up after itself, and a second one does not wait. */
  cancelOnSignals(): void {
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      const exitCode = 128 + constants.signals[name];
      process.on(name, () => {
        if (this.#controller.signal.aborted) exit(exitCode);
        this.#controller.abort(new CubbyError("CANCELED", "the build was canceled", { exitCode }));
      });
    }
  }

  withContext<T>(work: (context: Context) => Promise<T>): Promise<T> {
    return withContext({ signal: this.#controller.signal, onWarning: this.warn }, work);
  }

  /** The display ends with `work`. */
  async showing<T>(work: () => Promise<T>): Promise<T> {
    let succeeded = false;
    try {
      const result = await work();
      succeeded = true;
      return result;
    } finally {
      this.#display.close?.(succeeded);
    }
  }
}
