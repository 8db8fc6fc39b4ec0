import { settleAll } from "../../compose/concurrency.ts";
import { isActive, serviceContainers } from "../../compose/containers.ts";
import { removeOne, stopServices } from "../../compose/stop.ts";
import { FORCE_FLAG, mayRemove } from "../cli/confirm.ts";
import { print, tell } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Remove the stopped containers of services",
  usage: "[SERVICE...]",
  example: "compose rm -fsv db",
  args: [0, Infinity],
  namespace: "files",
  flags: {
    force: FORCE_FLAG,
    stop: { type: "boolean", short: "s", help: "Stop the running ones, and remove them too" },
    volumes: { type: "boolean", short: "v", help: "Also remove their anonymous volumes" },
    all: { type: "boolean", short: "a", help: "Has no effect: it is left from Compose 1" },
  },
  run: (flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const containers = await serviceContainers(session);
      if (flags.stop) await stopServices(session, containers);
      const stopped = containers.filter((one) => !isActive(one));
      if (stopped.length === 0) return tell("No stopped containers");
      const names = stopped.map(({ name }) => name).join(", ");
      if (flags.force) print(`Going to remove ${names}`);
      if (await mayRemove(names, flags.force))
        await settleAll(stopped.map((one) => removeOne(session, one, flags.volumes)));
    }),
});
