import { checkProject } from "../../compose/checks.ts";
import { converge } from "../../compose/converge.ts";
import { inOwnContext, withSignal } from "../../compose/session.ts";
import { startServices } from "../../compose/start.ts";
import { ProjectWatcher } from "../../compose/watch/index.ts";
import { print, STDOUT, write } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";
import { Interrupts } from "./interrupts.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Sync, restart or rebuild services when their files change",
  usage: "[SERVICE...]",
  example: "compose watch",
  args: [0, Infinity],
  namespace: "preferred",
  flags: {
    "no-up": { type: "boolean", help: "Do not build and start the services first" },
    prune: { type: "boolean", help: "Remove the image that a rebuild replaces; true by default" },
    quiet: { type: "boolean", help: "Do not show the steps of a build" },
  },
  run(flags, services, context, projectFlags) {
    const loading = {
      title: "up",
      services,
      follow: "dependencies",
      needsFiles: true,
      build: { quiet: flags.quiet },
    } as const;
    return withSession(context, projectFlags, loading, async (loaded) => {
      using interrupts = new Interrupts();
      const onHookOutput = (_source: string, chunk: Buffer): void => write(STDOUT, chunk);
      const session = withSignal({ ...loaded, project: checkProject(loaded.project) }, interrupts.first);
      using watcher = await ProjectWatcher.open(session);
      if (!flags["no-up"])
        await inOwnContext(session, async (own) =>
          startServices(own, (await converge(own, { build: true, willStart: true })).containers),
        );
      loaded.showLines();
      if (session.dryRun) return;
      await watcher
        .run({ ...session, onHookOutput }, { prune: flags.prune ?? true, say: print })
        .catch((error: unknown) => {
          if (!interrupts.first.aborted) throw error;
        });
    });
  },
});
