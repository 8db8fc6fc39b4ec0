import type { LogEntry } from "./logs.ts";

function detailsOf({ attrs = {} }: LogEntry): string {
  return Object.entries(attrs)
    .map((pair) => new URLSearchParams([pair]))
    .join(",");
}

/** The pieces of a long line share their time, and only the first gets a prefix. */
export function logPrefixer(timestamps = false, details = false): (entry: LogEntry) => string {
  if (!timestamps && !details) return () => "";
  const unfinished = new Map<string, string | undefined>();
  return (entry) => {
    const continues = unfinished.get(entry.stream) === entry.time;
    unfinished.set(entry.stream, entry.log.endsWith("\n") ? undefined : entry.time);
    return continues ? "" : (timestamps ? `${entry.time} ` : "") + (details ? `${detailsOf(entry)} ` : "");
  };
}
