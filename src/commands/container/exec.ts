import { askRunning, openSession } from "../../runtime/container/control.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { checkWorkdir, PROCESS_FLAGS } from "./request/process.ts";
import { collectEnvironment } from "./request/variables.ts";
import { DETACH_KEYS_FLAG } from "./session/detach-keys.ts";
import { Session } from "./session/session.ts";

export const command = defineCommand({
  summary: "Run another command in a running container",
  usage: "CONTAINER COMMAND [ARG...]",
  example: "exec -it web sh",
  args: [2, Infinity],
  stopsAtArgument: true,
  flags: {
    ...PROCESS_FLAGS,
    detach: { type: "boolean", short: "d", help: "Leave the command running in the background" },
    "detach-keys": DETACH_KEYS_FLAG,
    privileged: { type: "boolean", help: "Give the command every capability" },
  },
  async run(flags, [name = "", ...argv]) {
    const container = requireContainer(name);
    const { user, privileged, tty = false, interactive: stdin = false } = flags;
    const env = collectEnvironment(flags["env-file"], flags.env);
    const request = { op: "exec", argv, env, user, cwd: checkWorkdir(flags.workdir), privileged, tty } as const;
    if (flags.detach) return void (await askRunning(container, request));
    const session = new Session({ stdin, tty }, { ...flags, "sig-proxy": false });
    return session.run(container, async (attach) => {
      const { connection, reply } = await openSession(container, { ...request, attach });
      return { connection, execId: reply.execId };
    });
  },
});
