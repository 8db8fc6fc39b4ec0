import { truthOf } from "../../base/units.ts";
import { isActive, isOrphan, projectContainers } from "../../compose/containers.ts";
import { killAll } from "../../compose/stop.ts";
import { parseSignal } from "../../sys/signals.ts";
import { tell } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Send a signal to the containers of services",
  usage: "[SERVICE...]",
  example: "compose kill -s HUP proxy",
  args: [0, Infinity],
  flags: {
    signal: { type: "string", short: "s", value: "SIGNAL", help: "KILL by default" },
    "remove-orphans": { type: "boolean", help: "Also the containers of services that the files no longer have" },
  },
  run: ({ signal = "KILL", ...flags }, services, context, projectFlags) =>
    withSession(context, projectFlags, { title: "kill", services }, async (session) => {
      parseSignal(signal);
      const { project } = session;
      const withOrphans = flags["remove-orphans"] ?? truthOf(project.environment.COMPOSE_REMOVE_ORPHANS ?? "");
      const containers = (await projectContainers(context, project.name)).filter(
        (one) => isActive(one) && (project.services[one.service] || (withOrphans && isOrphan(session, one))),
      );
      if (containers.length === 0) tell("No container to kill");
      await killAll(session, containers, signal);
    }),
});
