import { serviceContainers } from "../../compose/containers.ts";
import { stopServices } from "../../compose/stop.ts";
import { defineComposeCommand } from "./define.ts";
import { TIMEOUT_FLAG, timeoutOf } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Stop services, dependents first",
  usage: "[SERVICE...]",
  example: "compose stop web",
  args: [0, Infinity],
  flags: { timeout: TIMEOUT_FLAG },
  run: (flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { title: "stop", services }, async (session) =>
      stopServices(session, await serviceContainers(session), timeoutOf(flags)),
    ),
});
