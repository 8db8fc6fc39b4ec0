import { checkProject } from "../../compose/checks.ts";
import { converge } from "../../compose/converge.ts";
import { startServices } from "../../compose/start.ts";
import { defineComposeCommand } from "./define.ts";
import { NO_DEPS_FLAG, parseScales, withScales } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Set how many containers some services have",
  usage: "SERVICE=N...",
  example: "compose scale worker=4",
  args: [1, Infinity],
  flags: { "no-deps": NO_DEPS_FLAG },
  run(flags, args, context, projectFlags) {
    const scales = parseScales(args);
    const follow = flags["no-deps"] ? "none" : "dependencies";
    const loading = { title: "scale", services: [...scales.keys()], follow, needsFiles: true } as const;
    return withSession(context, projectFlags, loading, async (loaded) => {
      const session = { ...loaded, project: checkProject(withScales(loaded.project, scales)) };
      await startServices(session, (await converge(session, { willStart: true })).containers);
    });
  },
});
