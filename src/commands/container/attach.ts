import { CubbyError } from "../../base/errors.ts";
import { attachRunning, inspectStreams } from "../../engine/containers/attach.ts";
import { defineCommand } from "../cli/command.ts";
import { DETACH_KEYS_FLAG } from "./session/detach-keys.ts";
import { Session, SIG_PROXY_FLAG } from "./session/session.ts";

export const command = defineCommand({
  summary: "Join the input and output of a running container",
  usage: "CONTAINER",
  example: "attach shell",
  args: [1, 1],
  flags: {
    "no-stdin": { type: "boolean", help: "Do not attach stdin" },
    "detach-keys": DETACH_KEYS_FLAG,
    "sig-proxy": SIG_PROXY_FLAG,
  },
  async run(flags, [name = ""], context) {
    const container = inspectStreams(context, { name });
    if (!container.running) throw new CubbyError("NOT_RUNNING", "cannot attach to a stopped container, start it first");
    const session = new Session({ stdin: container.openStdin && !flags["no-stdin"], tty: container.tty }, flags);
    return session.run(context, container, (streams) => attachRunning(context, { name: container.id, ...streams }));
  },
});
