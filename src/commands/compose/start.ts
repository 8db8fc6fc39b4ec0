import { serviceContainers } from "../../compose/containers.ts";
import { startServices } from "../../compose/start.ts";
import { defineComposeCommand } from "./define.ts";
import { WAIT_FLAGS, waitOptions } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Start the existing containers of services, and of their dependencies",
  usage: "[SERVICE...]",
  example: "compose start --wait",
  args: [0, Infinity],
  flags: WAIT_FLAGS,
  run(flags, services, context, projectFlags) {
    const options = waitOptions(flags);
    const loading = { title: "start", services, follow: "dependencies", mayRestart: true } as const;
    return withSession(context, projectFlags, loading, async (session) => {
      if (Object.values(session.project.services).some(({ pre_start }) => pre_start)) await session.enterNamespace();
      await startServices(session, await serviceContainers(session), options);
    });
  },
});
