// Keeps containers up to date with the files that `develop.watch` names.
import { addAbortListener } from "node:events";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { takeLock } from "../../engine/lock.ts";
import { inOwnContext, type Session } from "../session.ts";
import { applyBatch, type Batch, type WatchOptions } from "./actions.ts";
import { type Trigger, triggersOf } from "./rules.ts";
import { TreeWatcher } from "./tree.ts";

/** A save or a checkout is many changes, which make one batch once they have paused for this long. */
const QUIET_MS = 150;
const MOST_QUIET_ROUNDS = 20;

/** It notes changes from when it is made, so none is lost while the services are built and started. */
export class ProjectWatcher implements Disposable {
  readonly #held = new DisposableStack();
  #batch: Batch = new Map();
  #changes = 0;
  #wake = (_reason?: unknown): void => {};

  static async open({ context, project }: Session): Promise<ProjectWatcher> {
    const triggers = await triggersOf(project);
    const onWait = (): never => {
      throw new CubbyError("CONFLICT", `project "${project.name}" is being watched already`, {
        hint: "End the other watch.",
      });
    };
    const watcher = new ProjectWatcher();
    watcher.#held.use(await takeLock(context, { name: `compose-watch.${project.name}`, onWait }));
    for (const trigger of triggers) watcher.#add(trigger);
    return watcher;
  }

  #add(trigger: Trigger): void {
    const noteFor = (owner: Trigger) => (path: string) => {
      if (!owner.applies(path)) return;
      this.#batch.set(owner, (this.#batch.get(owner) ?? new Set<string>()).add(path));
      this.#changes++;
      this.#wake();
    };
    const found = trigger.initial_sync && trigger.target ? noteFor({ ...trigger, action: "sync" }) : undefined;
    this.#held.use(new TreeWatcher(trigger.path, { enters: trigger.enters, changed: noteFor(trigger), found }));
  }

  async #nextBatch(signal: AbortSignal): Promise<Batch> {
    const woken = Promise.withResolvers<unknown>();
    this.#wake = woken.resolve;
    using _listener = addAbortListener(signal, woken.resolve);
    if (this.#batch.size === 0) await woken.promise;
    for (let rounds = 0, seen = -1; seen !== this.#changes && rounds < MOST_QUIET_ROUNDS; rounds++) {
      seen = this.#changes;
      await sleep(QUIET_MS, signal);
    }
    const batch = this.#batch;
    this.#batch = new Map();
    return batch;
  }

  /** Ends only by being cancelled. Runs inside the user namespace. */
  async run(session: Session, options: WatchOptions): Promise<never> {
    const { signal } = session.context;
    options.say("Watch enabled");
    for (;;) {
      const batch = await this.#nextBatch(signal);
      await inOwnContext(session, (own) => applyBatch(own, batch, options)).catch((error: unknown) => {
        signal.throwIfAborted();
        const excerpt = error instanceof CubbyError && error.excerpt ? `\n${error.excerpt}` : "";
        options.say(`The change was not applied: ${reasonOf(error)}${excerpt}`);
      });
    }
  }

  [Symbol.dispose](): void {
    this.#held.dispose();
  }
}
