import { fromBytes } from "../base/bytes.ts";
import { warn } from "../base/diagnostics.ts";
import { hasCode, reasonOf } from "../base/errors.ts";
import { parseTime } from "../base/time.ts";
import { nowNs } from "../base/units.ts";
import { attachRunning } from "../engine/containers/attach.ts";
import { logPrefixer } from "../engine/containers/log-prefix.ts";
import { containerLogs, type LogsRequest } from "../engine/containers/logs.ts";
import { type ServiceContainer, shortName } from "./containers.ts";
import type { Session } from "./session.ts";

export interface OutputListener {
  /** `text` need not end a line. */
  output(source: string, stream: "stdout" | "stderr", text: string): void;
  /** Comes after all of that run's output. */
  exited(source: string, exitCode: number): void;
}

export interface ReadOptions extends Pick<LogsRequest, "since" | "until" | "tail"> {
  timestamps?: boolean;
}

/** Reads one container's log in several goes, each from where the last ended. */
export class LogReader {
  readonly #session: Session;
  readonly #id: string;
  readonly #source: string;
  readonly #listener: OutputListener;
  readonly #options: ReadOptions;
  readonly #prefixOf: ReturnType<typeof logPrefixer>;
  /** The time of the last entry, and how many entries had it. */
  #last = { time: "", count: 0 };
  #turn: Promise<unknown> = Promise.resolve();
  #exits = 0;

  constructor(session: Session, container: ServiceContainer, listener: OutputListener, options: ReadOptions) {
    this.#session = session;
    this.#id = container.id;
    this.#source = shortName(session, container);
    this.#listener = listener;
    this.#options = { ...options };
    this.#prefixOf = logPrefixer(options.timestamps);
  }

  async read(query: Pick<LogsRequest, "follow" | "until"> = {}): Promise<void> {
    const { time, count } = this.#last;
    const { since, until = query.until, tail } = this.#options;
    const request = { name: this.#id, follow: query.follow, since: time ? parseTime(time) : since, until, tail };
    if (tail !== undefined) Object.assign(this.#options, { tail: undefined, since: nowNs() });
    let repeats = count;
    for await (const entries of containerLogs(this.#session.context, request).batches) {
      for (const entry of entries) {
        if (entry.time === time && repeats-- > 0) continue;
        this.#last = { time: entry.time, count: entry.time === this.#last.time ? this.#last.count + 1 : 1 };
        this.#listener.output(this.#source, entry.stream, this.#prefixOf(entry) + entry.log);
      }
    }
  }

  /** For a container that keeps no log. What it wrote before this is lost. */
  async #attach(): Promise<void> {
    const attachment = await attachRunning(this.#session.context, {
      name: this.#id,
      stdin: false,
      stdout: true,
      stderr: true,
    });
    await attachment.stream((stream, chunk) => void this.#listener.output(this.#source, stream, fromBytes(chunk)));
  }

  #inTurn(work: () => Promise<unknown>): Promise<unknown> {
    this.#turn = this.#turn.then(work).catch((error: unknown) => {
      const isExpected = hasCode(error, "NO_SUCH_CONTAINER", "NOT_RUNNING", "RESTARTING", "NO_LOGS", "ENOENT");
      if (!isExpected && !this.#session.context.signal.aborted) warn(`${this.#source}: ${reasonOf(error)}`);
    });
    return this.#turn;
  }

  /** Follows the present run. */
  started(): void {
    const exits = this.#exits;
    this.#inTurn(async () => {
      if (this.#exits !== exits) return;
      await this.read({ follow: true }).catch((error: unknown) => {
        if (!hasCode(error, "NO_LOGS")) throw error;
        return this.#attach();
      });
    });
  }

  exited(exitCode: number, time: bigint): void {
    this.#exits++;
    this.#inTurn(() => this.read({ until: time }));
    this.#inTurn(async () => this.#listener.exited(this.#source, exitCode));
  }

  /** Resolves when all that was asked for so far has been passed on. */
  drained(): Promise<unknown> {
    return this.#turn;
  }
}
