import { closeSync, fstatSync, readSync } from "node:fs";
import { unlessMissing } from "../base/errors.ts";
import { openSync, statSync, watch } from "../base/fs.ts";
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

/** The journal's events, from its start or from now, and then each new one until `signal` aborts. */
export async function* followEvents(from: "start" | "end", signal: AbortSignal): AsyncGenerator<StoreEvent> {
  let wake = (): void => {};
  let file = new JournalFile(EVENTS_FILE, from);
  using held = new DisposableStack();
  held.defer(() => file[Symbol.dispose]());
  held.adopt(
    setInterval(() => wake(), POLL_MS),
    clearInterval,
  );
  signal.addEventListener("abort", () => wake());
  try {
    held.adopt(
      watch(storePath(), () => wake()),
      (watcher) => watcher.close(),
    );
  } catch {
    // The user's inotify instances are used up.
  }
  if (from === "start") {
    using older = unlessMissing(() => new JournalFile(OLDER_EVENTS_FILE, "start"));
    yield* older?.fresh() ?? [];
  }
  for (;;) {
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const [rotated, last] = [file.isRotated(), signal.aborted];
    yield* file.fresh();
    if (rotated) {
      file[Symbol.dispose]();
      file = new JournalFile(EVENTS_FILE, "start");
    } else if (last) return;
    else await woken;
  }
}
