import { readFileSync } from "node:fs";
import { requireContainer } from "../../runtime/container/records.ts";
import { type LogLine, logPath } from "../../runtime/logs/json-file.ts";
import { unlessMissing } from "../../sys/errors.ts";
import { defineCommand } from "../cli/command.ts";
import { STDERR, STDOUT, write } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Show a container's output",
  usage: "CONTAINER",
  example: "logs web",
  args: [1, 1],
  flags: {},
  async run(_flags, [name = ""]) {
    const path = logPath(requireContainer(name).id);
    for (const line of unlessMissing(() => readFileSync(path, "utf8").split("\n").slice(0, -1)) ?? []) {
      const { log, stream } = JSON.parse(line) as LogLine;
      write(stream === "stderr" ? STDERR : STDOUT, log);
    }
  },
});
