import { down } from "../../compose/down.ts";
import { defineComposeCommand } from "./define.ts";
import { ORPHANS_FLAG, TIMEOUT_FLAG, timeoutOf } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Stop and remove the containers, and remove the networks",
  usage: "[SERVICE...]",
  example: "compose down -v",
  args: [0, Infinity],
  namespace: "files",
  flags: {
    volumes: { type: "boolean", short: "v", aliases: ["volume"], help: "Also remove the volumes, with their data" },
    rmi: { type: "string", choices: ["local", "all"], help: 'Also remove images: with "local", those without "image"' },
    "remove-orphans": ORPHANS_FLAG,
    timeout: TIMEOUT_FLAG,
  },
  run(flags, services, context, projectFlags) {
    const { volumes, rmi: images, "remove-orphans": removeOrphans } = flags;
    const options = { timeout: timeoutOf(flags), volumes, images, removeOrphans };
    return withSession(context, projectFlags, { title: "down", services }, (session) => down(session, options));
  },
});
