import type { Container } from "../records/containers.ts";
import { JsonLog } from "./files/json-log.ts";
import { hasFollower, spoolForFollowers } from "./files/spool.ts";
import { withoutFloods } from "./floods.ts";
import { LineSplitter, type Lines } from "./lines.ts";
import type { LogDriver } from "./log-driver.ts";
import { logSettingsOf } from "./settings.ts";

export async function openLog(container: Container): Promise<LogDriver> {
  const { file, remote } = await logSettingsOf(container);
  if (!file && !remote) return { write: () => undefined, close: async () => {} };
  const { AutoRemove, LogConfig } = container.hostConfig;
  const local = file && new JsonLog(file, (...sealed) => spoolForFollowers(container.id, ...sealed));
  const sender = remote && (await (await import("./remote/sender.ts")).openSender(remote.receiver, remote.buffering));
  const take = (lines: Lines): void => {
    local?.write(lines);
    sender?.write(lines);
  };
  const splitters = { stdout: new LineSplitter("stdout", take), stderr: new LineSplitter("stderr", take) };
  const log: LogDriver = {
    write(stream, chunk) {
      splitters[stream].write(chunk);
      local?.flush();
      return sender?.room();
    },
    async close() {
      splitters.stdout.end();
      splitters.stderr.end();
      await Promise.all([local?.close(AutoRemove), sender?.close()]);
    },
  };
  return AutoRemove && !LogConfig ? withoutFloods(log, () => hasFollower(container.id)) : log;
}
