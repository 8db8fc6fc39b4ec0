import { pullServices } from "../../compose/transfer.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Pull the images of services",
  usage: "[SERVICE...]",
  example: "compose pull --ignore-buildable",
  args: [0, Infinity],
  namespace: "preferred",
  flags: {
    policy: { type: "string", choices: ["missing", "always"], help: "When to pull" },
    "ignore-buildable": { type: "boolean", help: "Leave out the images that can be built" },
    "ignore-pull-failures": { type: "boolean", help: "Succeed even if some cannot be pulled" },
    "include-deps": { type: "boolean", help: "Also the images of dependencies" },
    quiet: { type: "boolean", short: "q", help: "Show no progress" },
    parallel: { type: "boolean", help: "Pull them at the same time; true by default" },
    "no-parallel": { type: "boolean", help: "The same as --parallel=false" },
  },
  run(flags, services, context, groupFlags) {
    const projectFlags =
      flags["no-parallel"] || flags.parallel === false ? { ...groupFlags, parallel: "1" } : groupFlags;
    const { policy, quiet, "ignore-buildable": ignoreBuildable, "ignore-pull-failures": ignoreFailures } = flags;
    const follow = flags["include-deps"] ? "dependencies" : "none";
    return withSession(context, projectFlags, { title: "pull", services, follow, needsFiles: true, quiet }, (session) =>
      pullServices(session, { policy, ignoreBuildable, ignoreFailures }),
    );
  },
});
