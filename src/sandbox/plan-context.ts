import { constants } from "node:fs";
import { CubbyError, reasonOf } from "../base/errors.ts";
import { scoped } from "../sys/descriptors.ts";
import { openPath } from "../sys/files.ts";
import { AS_CHILD, DescriptorTable, type HelperLauncher, runPlan } from "../sys/helper.ts";
import type { NamespaceKind, Step } from "../sys/plan.ts";
import type { StartedProcess, Stdio } from "./spec.ts";

/** The descriptors of a plan that is being made, and what its helper sends back. */
export class PlanContext implements Disposable {
  terminal: number | undefined;
  readonly #table: DescriptorTable;
  readonly #launcher: HelperLauncher;
  readonly #owned = new DisposableStack();

  constructor(stdio: Stdio, launcher = AS_CHILD) {
    this.#launcher = launcher;
    if ("fds" in stdio) this.#table = new DescriptorTable(...stdio.fds);
    else {
      const { fd } = this.#owned.use(scoped(openPath("/dev/null", constants.O_RDONLY)));
      this.#table = new DescriptorTable(fd, fd, fd);
    }
  }

  [Symbol.dispose](): void {
    this.#owned.dispose();
  }

  /** The helper's number for a descriptor that stays the caller's. */
  pass(fd: number): number {
    return this.#table.pass(fd);
  }

  /** The same for one that is closed with this context. */
  passOwned(fd: number): number {
    return this.pass(this.#owned.use(scoped(fd)).fd);
  }

  /** The step that enters one namespace of a process. */
  join(pid: number, kind: NamespaceKind): Step {
    return {
      kind: "setns",
      fd: this.passOwned(openPath(`/proc/${pid}/ns/${kind}`, constants.O_RDONLY)),
      namespaces: [kind],
    };
  }

  async run(steps: Step[]): Promise<StartedProcess> {
    try {
      const pid = await runPlan(steps, this.#table, this.#launcher);
      return { pid, terminal: this.terminal, exited: this.#launcher.waitForExit(pid) };
    } catch (cause) {
      if (this.terminal !== undefined) this.#owned.use(scoped(this.terminal));
      if (cause instanceof CubbyError) throw cause;
      const reason = cause instanceof Error ? cause.message : reasonOf(cause);
      throw new CubbyError("START_FAILED", `cannot start the container: ${reason}`, { cause });
    }
  }
}
