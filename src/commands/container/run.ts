import { ensureStarted, startAttached } from "../../engine/containers/start.ts";
import { dismissPreparedSupervisor, prepareSupervisor } from "../../runtime/rpc/spawn.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { IMAGE_FLAGS, newContainer, willPull } from "./new-container.ts";
import { buildRequest, ESSENTIAL_FLAGS, REQUEST_FLAGS } from "./request/index.ts";
import { DETACH_KEYS_FLAG } from "./session/detach-keys.ts";
import { Session, SIG_PROXY_FLAG } from "./session/session.ts";

export const command = defineCommand({
  summary: "Create a container and run a command in it",
  usage: "IMAGE [COMMAND] [ARG...]",
  example: 'run --rm -v "$PWD:/src" -w /src debian ls -l',
  args: [1, Infinity],
  stopsAtArgument: true,
  failureStatus: 125,
  essentials: ["detach", ...ESSENTIAL_FLAGS],
  flags: {
    detach: { type: "boolean", short: "d", help: "Run in the background and print the container's id" },
    "detach-keys": DETACH_KEYS_FLAG,
    "sig-proxy": SIG_PROXY_FLAG,
    ...REQUEST_FLAGS,
    ...IMAGE_FLAGS,
  },
  async run(flags, args, context) {
    const { name } = flags;
    const unremoved = name && (await import("../../runtime/container/remove.ts")).findUnremoved(name);
    if (unremoved || willPull(args[0] ?? "", flags)) {
      dismissPreparedSupervisor();
      await enterNamespace("required");
    }
    context.resources.use(await prepareSupervisor());
    const request = await buildRequest(flags, args);
    const { AttachStdin: stdin, AttachStdout: stdout, AttachStderr: stderr, Tty: tty } = request.config;
    const session = new Session({ stdin, stdout, stderr, tty }, flags);
    const container = await newContainer(context, request, flags);
    if (flags.detach) {
      await ensureStarted(context, { name: container.id });
      return print(container.id);
    }
    if (!stdout && !stderr) print(container.id);
    return session.run(context, container, (streams) => startAttached(context, { name: container.id, ...streams }));
  },
});
