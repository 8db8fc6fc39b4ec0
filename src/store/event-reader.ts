import { addAbortListener } from "node:events";
import { closeSync, fstatSync, readSync } from "node:fs";
import { unlessMissing } from "../base/errors.ts";
import { openSync, statSync, watch } from "../base/fs.ts";
import { nowNs } from "../base/units.ts";
import { EVENTS_FILE, OLDER_EVENTS_FILE, type StoreEvent } from "./events.ts";
import { storePath } from "./paths.ts";

/** Also looks this often, for file systems and hosts where a watch does not work. */
const POLL_MS = 500;

/** One file of the journal, read from where the last look ended. */
class JournalFile implements Disposable {
  readonly #fd: number;
  #position: number;

  constructor(name: string, from: "start" | "end") {
    this.#fd = openSync(storePath(name), name === EVENTS_FILE ? "a+" : "r", 0o600);
    this.#position = from === "end" ? fstatSync(this.#fd).size : 0;
  }

  [Symbol.dispose](): void {
    closeSync(this.#fd);
  }

  isRotated(): boolean {
    return statSync(storePath(EVENTS_FILE), { throwIfNoEntry: false })?.ino !== fstatSync(this.#fd).ino;
  }

  *fresh(): Generator<StoreEvent> {
    const { size } = fstatSync(this.#fd);
    if (size < this.#position) this.#position = 0; // someone emptied it
    const bytes = Buffer.alloc(size - this.#position);
    const whole = bytes.subarray(0, readSync(this.#fd, bytes, 0, bytes.length, this.#position)).lastIndexOf("\n") + 1;
    this.#position += whole;
    for (const line of bytes.toString("utf8", 0, whole).split("\n")) {
      try {
        yield JSON.parse(line) as StoreEvent;
      } catch {
        // A line that a full disk cut short.
      }
    }
  }
}

/** The journal's events, from its start or from the moment that this is made. */
export class EventReader implements Disposable {
  readonly #held = new DisposableStack();
  readonly #from: "start" | "end";
  #file: JournalFile;
  #wake = (): void => {};

  constructor(from: "start" | "end") {
    this.#from = from;
    this.#file = new JournalFile(EVENTS_FILE, from);
    this.#held.defer(() => this.#file[Symbol.dispose]());
    try {
      const wake = (): void => this.#wake();
      this.#held.adopt(watch(storePath(), wake).on("error", wake), (watcher) => watcher.close());
    } catch {
      // The user's inotify instances are used up.
    }
  }

  [Symbol.dispose](): void {
    this.#held.dispose();
    this.#wake();
  }

  /** Waits for new events until the time `untilNs`, or for ever. Throws when `signal` aborts. */
  async *follow(signal: AbortSignal, untilNs?: bigint): AsyncGenerator<StoreEvent> {
    using _listener = addAbortListener(signal, () => this.#wake());
    if (this.#from === "start") {
      using older = unlessMissing(() => new JournalFile(OLDER_EVENTS_FILE, "start"));
      yield* older?.fresh() ?? [];
    }
    while (!this.#held.disposed) {
      signal.throwIfAborted();
      const woken = Promise.withResolvers<void>();
      this.#wake = woken.resolve;
      const rotated = this.#file.isRotated();
      const remainingMs = untilNs === undefined ? Infinity : Number(untilNs - nowNs()) / 1e6;
      yield* this.#file.fresh();
      if (this.#held.disposed) return;
      if (rotated) {
        const next = new JournalFile(EVENTS_FILE, "start");
        this.#file[Symbol.dispose]();
        this.#file = next;
      } else if (remainingMs <= 0) return;
      else {
        using _timer = setTimeout(woken.resolve, Math.min(remainingMs, POLL_MS));
        await woken.promise;
      }
    }
  }
}
