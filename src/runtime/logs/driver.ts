import type { Container } from "../container/records.ts";

/** Neither method may throw or wait for long: a log must never hang or kill its container. */
export interface LogDriver {
  write(stream: "stdout" | "stderr", chunk: Buffer): void;
  close(): Promise<void>;
}

export async function openLog(container: Container): Promise<LogDriver> {
  return (await import("./json-file.ts")).openJsonFile(container);
}
