import { dependentsOf } from "../../compose/concurrency.ts";
import { serviceContainers } from "../../compose/containers.ts";
import { selectServices, serviceNamed } from "../../compose/model/select.ts";
import { restartServices } from "../../compose/start.ts";
import { defineComposeCommand } from "./define.ts";
import { TIMEOUT_FLAG, timeoutOf } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Restart services, and those that depend on them with restart: true",
  usage: "[SERVICE...]",
  example: "compose restart web",
  args: [0, Infinity],
  flags: { "no-deps": { type: "boolean", help: "Restart no dependents" }, timeout: TIMEOUT_FLAG },
  run(flags, services, context, projectFlags) {
    const loading = { title: "restart", services, follow: flags["no-deps"] ? "none" : "dependents" } as const;
    return withSession(context, projectFlags, loading, async (loaded) => {
      const names = new Set(services);
      for (const name of names) {
        for (const other of dependentsOf(loaded.project, serviceNamed(loaded.project, name)))
          if (other.depends_on?.[name]?.restart) names.add(other.name);
      }
      const session = { ...loaded, project: selectServices(loaded.project, [...names], "none") };
      await restartServices(session, await serviceContainers(session), timeoutOf(flags));
    });
  },
});
