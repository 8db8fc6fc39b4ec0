import { inspectStreams } from "../../engine/containers/attach.ts";
import { execAttached, execDetached } from "../../engine/containers/exec.ts";
import { defineCommand } from "../cli/command.ts";
import { PROCESS_FLAGS } from "./request/process.ts";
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
  async run(flags, [name = "", ...Cmd], context) {
    const container = inspectStreams(context, { name });
    const { user: User, privileged: Privileged, tty = false, interactive: stdin = false } = flags;
    const Env = collectEnvironment(flags["env-file"], flags.env);
    const config = { Cmd, Env, User, WorkingDir: flags.workdir, Privileged, Tty: tty };
    const request = { name: container.id, config };
    if (flags.detach) return execDetached(context, request);
    const session = new Session({ stdin, tty }, { ...flags, "sig-proxy": false });
    return session.run(context, container, (streams) => execAttached(context, { ...request, ...streams }));
  },
});
