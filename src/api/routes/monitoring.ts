// A container's log, processes and use of resources.
import { toBytes } from "../../base/bytes.ts";
import { parseTime } from "../../base/time.ts";
import { optional } from "../../base/values.ts";
import { logPrefixer } from "../../engine/containers/log-prefix.ts";
import { containerLogs, type LogEntry } from "../../engine/containers/logs.ts";
import { containerStats } from "../../engine/containers/stats.ts";
import { topContainer } from "../../engine/containers/top.ts";
import { HttpError } from "../http/errors.ts";
import { beginStream, type Exchange, JSON_TYPE, send } from "../http/exchange.ts";
import { frame, streamType } from "../http/hijack.ts";
import { route } from "../http/route.ts";

async function logs(exchange: Exchange): Promise<void> {
  const { context, name, query, version } = exchange;
  const [stdout, stderr] = [query.flag("stdout"), query.flag("stderr")];
  if (!stdout && !stderr) throw new HttpError(400, "Bad parameters: you must choose at least one stream");
  const [since, until] = ["since", "until"].map((key) => optional(query.text(key), parseTime));
  // Docker takes all that is no count for "all".
  const tail = optional(query.text("tail")?.match(/^\d+$/)?.[0], Number);
  const follow = query.flag("follow");
  const { tty, batches } = containerLogs(context, { name, stdout, stderr, since, until, tail, follow });
  const prefix = logPrefixer(query.flag("timestamps"), query.flag("details"));
  const encode = (entry: LogEntry): Buffer => {
    const line = toBytes(prefix(entry) + entry.log);
    return tty ? line : frame(entry.stream, line);
  };
  beginStream(exchange, { "Content-Type": streamType(version, !tty) });
  for await (const entries of batches) await send(exchange, Buffer.concat(entries.map(encode)));
}

async function stats(exchange: Exchange): Promise<object | undefined> {
  const { context, name, query } = exchange;
  const [streams, isOneShot] = [query.flag("stream", true), query.flag("one-shot")];
  if (streams && isOneShot) throw new HttpError(400, "cannot have stream=true and one-shot=true");
  const rounds = containerStats(context, { names: [name] });
  if (streams) beginStream(exchange, JSON_TYPE);
  // One answer takes two samples, so that the client can work out a rate.
  let isComplete = isOneShot;
  for await (const [sample] of rounds) {
    if (!sample) break;
    if (streams) await send(exchange, `${JSON.stringify(sample.stats)}\n`);
    else if (isComplete) return sample.stats;
    isComplete = true;
  }
  if (streams) return undefined;
  throw new HttpError(404, `No such container: ${name}`);
}

export const monitoringRoutes = [
  route("GET /containers/{name}/logs", logs),
  route("GET /containers/{name}/stats", stats),
  route("GET /containers/{name}/top", ({ context, name, query }) =>
    topContainer(context, { name, psArgs: query.text("ps_args") }),
  ),
];
