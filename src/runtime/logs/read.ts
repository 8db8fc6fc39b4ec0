// Reads a container's log, to its end or for as long as the container runs.

import type { FSWatcher } from "node:fs";
import { dirname } from "node:path";
import { warn } from "../../base/diagnostics.ts";
import { tolerate } from "../../base/errors.ts";
import { watch } from "../../base/fs.ts";
import { formatSize, nowNs, timestamp } from "../../base/units.ts";
import { readState } from "../records/state.ts";
import type { LogEntry } from "./files/json-log.ts";
import { openSegments, type Segment } from "./files/segments.ts";
import { Spool } from "./files/spool.ts";

export interface LogQuery {
  follow?: boolean;
  /** As in Docker, it counts back from the end before `since` and `until` apply. */
  tail?: number;
  since?: bigint;
  until?: bigint;
}

/** A supervisor that is killed changes no file, and inotify may be used up or blind to a network file system. */
const POLL_MS = 500;
const LAST_TIME = 253_402_300_799_000_000_000n;

class Follower implements Disposable {
  readonly spool: Spool;
  readonly #id: string;
  readonly #startedAt: string;
  readonly #until: bigint;
  readonly #watcher: FSWatcher | undefined;
  readonly #timer: NodeJS.Timeout;
  readonly #signal: AbortSignal;
  readonly #wake = (): void => this.#change.resolve();
  #change = Promise.withResolvers<void>();

  constructor(id: string, path: string, until: bigint, signal: AbortSignal) {
    const wake = this.#wake;
    this.spool = new Spool(id);
    this.#signal = signal;
    this.#id = id;
    this.#startedAt = readState(id).startedAt;
    this.#until = until;
    this.#watcher = tolerate(["ENOENT", "ENOSPC", "EMFILE"], () => watch(dirname(path), wake).on("error", wake));
    this.#timer = setInterval(wake, POLL_MS);
    signal.addEventListener("abort", wake);
  }

  /** Ask before reading: when it says no, that read gets the last line. */
  expectsMore(): boolean {
    const { status, startedAt } = readState(this.#id);
    return (status === "running" || status === "paused") && startedAt === this.#startedAt && nowNs() <= this.#until;
  }

  async changed(): Promise<void> {
    if (!this.#signal.aborted) await this.#change.promise;
    this.#signal.throwIfAborted();
    this.#change = Promise.withResolvers();
  }

  /** Tells of the files sealed in this span of time that were gone before they could be read. */
  warnOfMissed(after: bigint, until: bigint | undefined, read: Segment[]): void {
    const overflow = this.spool.overflow().filter(({ time }) => time > after && time <= (until ?? time));
    const times = new Set(overflow.length > 0 ? read.map(({ modified }) => modified) : []);
    const missed = overflow.reduce((sum, { time, bytes }) => sum + (times.has(time) ? 0 : bytes), 0);
    if (missed > 0)
      warn(`${formatSize(missed)} of the log were rotated away before they could be read. Raise --log-opt max-size.`);
  }

  [Symbol.dispose](): void {
    this.spool[Symbol.dispose]();
    this.#watcher?.close();
    clearInterval(this.#timer);
    this.#signal.removeEventListener("abort", this.#wake);
  }
}

async function lastOf(segments: Segment[], count: number): Promise<Segment[]> {
  let missing = count;
  for (const [index, segment] of [...segments.entries()].reverse()) {
    missing = await segment.keepLast(missing);
    if (missing === 0) return segments.slice(index);
  }
  return segments;
}

async function* linesOf(path: string, tail: number | undefined, follower?: Follower): AsyncGenerator<string[]> {
  for (let after = -1n, count = tail; ; count = undefined) {
    let more = follower?.expectsMore() ?? false;
    using files = openSegments(path, after, follower?.spool);
    const { rotated, current } = files;
    const all = current ? [...rotated, current] : rotated;
    for (const segment of count === undefined ? all : await lastOf(all, count)) yield* segment.lines(segment.size);
    if (!follower) return;
    follower.warnOfMissed(after, rotated.at(-1)?.modified ?? after, rotated);
    after = rotated.at(-1)?.modified ?? after;
    while (more && current?.isAt(path)) {
      await follower.changed();
      more = follower.expectsMore();
      yield* current.lines();
    }
    const isOver = current ? current.isAt(path) : !more;
    const reached = all.at(-1)?.modified ?? after;
    follower.warnOfMissed(after, isOver ? undefined : reached, all);
    if (isOver) return;
    if (current) yield* current.lines();
    else await follower.changed();
    after = reached;
  }
}

/** An entry ends with its time, so the early ones can be passed over unparsed. */
function timeOf(line: string): string {
  return line.slice(line.lastIndexOf('"', line.length - 3) + 1, -2);
}

/** A line that a crash tore is left out. */
function parseEntry(line: string): LogEntry | undefined {
  try {
    const entry = JSON.parse(line) as LogEntry;
    return typeof entry.log === "string" && typeof entry.time === "string" ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** Entries in batches, so that a flood costs few writes. */
export async function* readLog(
  id: string,
  path: string,
  query: LogQuery,
  signal: AbortSignal,
): AsyncGenerator<LogEntry[]> {
  const [since = 0n, until = LAST_TIME] = [query.since, query.until].map((time) =>
    time === undefined ? time : time < 0n ? 0n : time > LAST_TIME ? LAST_TIME : time,
  );
  const [first, last] = [timestamp(since), timestamp(until)];
  using follower = query.follow ? new Follower(id, path, until, signal) : undefined;
  for await (const lines of linesOf(path, query.tail, follower)) {
    const recent = query.since === undefined ? lines : lines.filter((line) => timeOf(line) >= first);
    const entries = recent.map(parseEntry).filter((entry) => entry !== undefined);
    yield entries.filter(({ time }) => time <= last);
    if (entries.some(({ time }) => time > last)) return;
  }
}
