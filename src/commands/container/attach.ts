import { CubbyError } from "../../base/errors.ts";
import { openSession } from "../../runtime/container/control.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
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
  async run(flags, [name = ""]) {
    const container = requireContainer(name);
    if (!isActive(readState(container.id))) {
      throw new CubbyError("NOT_RUNNING", "cannot attach to a stopped container", { hint: "Start it first." });
    }
    const { OpenStdin, Tty: tty } = container.config;
    const session = new Session({ stdin: OpenStdin && !flags["no-stdin"], tty }, flags);
    return session.run(container, (attach) => openSession(container, { op: "attach", ...attach }));
  },
});
