import { conflict } from "../../base/values.ts";
import { createNeedsNamespace } from "../../engine/containers/create.ts";
import { cancelPreparedStarts, prepareStart } from "../../engine/containers/prepare.ts";
import { ensureStarted, startAttached } from "../../engine/containers/start.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { IMAGE_FLAGS, imageOptions, newContainer } from "./new-container.ts";
import { buildRequest, ESSENTIAL_FLAGS, REQUEST_FLAGS } from "./request/index.ts";
import { DETACH_KEYS_FLAG } from "./session/detach-keys.ts";
import { Session, SIG_PROXY_FLAG } from "./session/session.ts";

const DETACHED = { AttachStdin: false, AttachStdout: false, AttachStderr: false, StdinOnce: false };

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
    const options = { ...imageOptions(flags), willStart: true };
    // Entering the namespace starts the command again, so it comes before any flag that may name a pipe is read.
    if (await createNeedsNamespace(context, { ...options, name: flags.name, config: { Image: args[0] } })) {
      cancelPreparedStarts();
      await enterNamespace("required");
    }
    await prepareStart(context);
    if (flags.detach && flags.attach.length > 0) throw conflict("cannot specify both --attach and --detach");
    const request = buildRequest(flags, args);
    if (flags.detach) Object.assign(request.config, DETACHED);
    const { AttachStdin: stdin = false, AttachStdout: stdout, AttachStderr: stderr, Tty: tty = false } = request.config;
    const session = new Session({ stdin, stdout, stderr, tty }, flags);
    const container = await newContainer(context, { ...request, ...options });
    if (flags.detach) {
      await ensureStarted(context, { name: container.id });
      return print(container.id);
    }
    if (!stdout && !stderr) print(container.id);
    return session.run(context, container, (streams) => startAttached(context, { name: container.id, ...streams }));
  },
});
