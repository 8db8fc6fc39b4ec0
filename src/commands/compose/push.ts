import { pushServices } from "../../compose/transfer.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Push the images that services build",
  usage: "[SERVICE...]",
  example: "compose push app",
  args: [0, Infinity],
  flags: {
    "ignore-push-failures": { type: "boolean", help: "Succeed even if some cannot be pushed" },
    "include-deps": { type: "boolean", help: "Also the images of dependencies" },
    quiet: { type: "boolean", short: "q", help: "Show no progress" },
  },
  run(flags, services, context, projectFlags) {
    const follow = flags["include-deps"] ? "dependencies" : "none";
    const loading = {
      title: "push",
      services,
      follow,
      needsFiles: true,
      mayRestart: false,
      quiet: flags.quiet,
    } as const;
    return withSession(context, projectFlags, loading, (session) =>
      pushServices(session, flags["ignore-push-failures"]),
    );
  },
});
