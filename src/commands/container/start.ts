import { CubbyError } from "../../base/errors.ts";
import { startContainer } from "../../runtime/container/control.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";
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
  async run(flags, names) {
    if (!flags.attach && !flags.interactive) {
      return attemptEach(names, async (name) => {
        (await startContainer(requireContainer(name))).close();
        print(name);
      });
    }
    if (names.length > 1)
      throw new CubbyError("USAGE", "you cannot start and attach multiple containers at once", { hint: "Name one." });
    const container = requireContainer(names[0] ?? "");
    const { OpenStdin, Tty: tty } = container.config;
    const session = new Session({ stdin: Boolean(flags.interactive) && OpenStdin, tty }, flags);
    return session.run(container, async (attach) => ({ connection: await startContainer(container, attach) }));
  },
});
