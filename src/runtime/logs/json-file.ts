import { closeSync, openSync, writeFileSync } from "node:fs";
import { tolerate } from "../../sys/errors.ts";
import { timestamp } from "../../sys/units.ts";
import { type Container, containerPath } from "../container/records.ts";
import type { LogDriver } from "./driver.ts";

export interface LogLine {
  log: string;
  stream: "stdout" | "stderr";
  time: string;
}

export function logPath(id: string): string {
  return containerPath(id, `${id}-json.log`);
}

export function openJsonFile(container: Container): LogDriver {
  const fd = openSync(logPath(container.id), "a", 0o600);
  return {
    write(stream, chunk) {
      const time = timestamp();
      const lines = chunk
        .toString()
        .split(/(?<=\n)/)
        .map((log) => `${JSON.stringify({ log, stream, time } satisfies LogLine)}\n`);
      tolerate(["ENOSPC", "EDQUOT"], () => writeFileSync(fd, lines.join("")));
    },
    close: async () => closeSync(fd),
  };
}
