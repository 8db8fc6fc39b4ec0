import { CubbyError } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { inspectStreams } from "../../engine/containers/attach.ts";
import { ensureStarted, startAttached } from "../../engine/containers/start.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print, printable, tell } from "../cli/output.ts";
import { DETACH_KEYS_FLAG } from "./session/detach-keys.ts";
import { Session } from "./session/session.ts";

export const command = defineCommand({
  summary: "Start containers that are not running",
  usage: "CONTAINER...",
  example: "start -a job",
  args: [1, Infinity],
  flags: {
    attach: { type: "boolean", short: "a", help: "Show the output, pass on signals, and exit as the container does" },
    interactive: { type: "boolean", short: "i", help: "Attach stdin too" },
    "detach-keys": DETACH_KEYS_FLAG,
  },
  async run(flags, names, context) {
    if (!flags.attach && !flags.interactive) {
      const failed = new Set(names);
      const status = await attemptEach(names, async (name) => {
        await ensureStarted(context, { name });
        failed.delete(name);
        print(name);
      });
      if (names.length > 1 && failed.size > 0)
        tell(printable(`${programName()}: failed to start containers: ${[...failed].join(", ")}`));
      return status;
    }
    if (names.length > 1)
      throw new CubbyError("USAGE", "you cannot start and attach multiple containers at once", { hint: "Name one." });
    const container = inspectStreams(context, { name: names[0] ?? "" });
    const session = new Session(
      { stdin: Boolean(flags.interactive) && container.openStdin, tty: container.tty },
      flags,
    );
    return session.run(context, container, (streams) => startAttached(context, { name: container.id, ...streams }));
  },
});
