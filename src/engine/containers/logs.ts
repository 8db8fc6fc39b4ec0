import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import type { LogEntry } from "../../runtime/logs/files/json-log.ts";
import { type LogQuery, readLog } from "../../runtime/logs/read.ts";
import { logFileOf } from "../../runtime/logs/settings.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { streamIn } from "../streams.ts";

export type { LogEntry };

/** Times are nanoseconds since 1970, where 0 is no limit. */
export interface LogsRequest extends LogQuery {
  name: string;
  /** Both are true by default. */
  stdout?: boolean;
  stderr?: boolean;
}

export interface ContainerLogs {
  /** A terminal's output is one stream, which the API sends unframed. */
  tty: boolean;
  /** The next batch is read only when it is asked for. Its text holds bytes as in base/bytes.ts. */
  batches: AsyncIterable<LogEntry[]>;
}

export function containerLogs(context: Context, request: LogsRequest): ContainerLogs {
  const { name, follow, tail, since, until, stdout = true, stderr = true } = request;
  const container = requireContainer(name);
  const path = logFileOf(container);
  if (!path) {
    throw new CubbyError("NO_LOGS", "configured logging driver does not support reading", {
      hint: "Use a --log-driver other than none, and leave out --log-opt cache-disabled.",
    });
  }
  const query = { follow, tail, since: since || undefined, until: until || undefined };
  const batches = streamIn(context, async function* (signal) {
    for await (const entries of readLog(container.id, path, query, signal))
      yield stdout && stderr ? entries : entries.filter(({ stream }) => (stream === "stderr" ? stderr : stdout));
  });
  return { tty: container.config.Tty, batches };
}
