import { warn } from "../../base/diagnostics.ts";
import { checkProject } from "../../compose/checks.ts";
import { type ConvergeOptions, converge } from "../../compose/converge.ts";
import { withSignal } from "../../compose/session.ts";
import { startServices } from "../../compose/start.ts";
import type { Flags, FlagValues } from "../cli/command.ts";
import { defineComposeCommand } from "./define.ts";
import {
  CREATE_FLAGS,
  createOptions,
  NO_DEPS_FLAG,
  parseScales,
  refuseTogether,
  TIMEOUT_FLAG,
  timeoutOf,
  WAIT_FLAGS,
  waitOptions,
  withScales,
} from "./flags.ts";
import { ATTACHED_FLAGS } from "./foreground-flags.ts";
import { Interrupts } from "./interrupts.ts";
import { withSession } from "./session.ts";

const FLAGS = {
  detach: { type: "boolean", short: "d", help: "Leave the containers running in the background" },
  ...WAIT_FLAGS,
  ...CREATE_FLAGS,
  "always-recreate-deps": { type: "boolean", help: "Replace the containers of dependencies too" },
  "renew-anon-volumes": { type: "boolean", short: "V", help: "Replace containers, and drop their anonymous volumes" },
  "no-deps": NO_DEPS_FLAG,
  "no-start": { type: "boolean", help: "Only create the containers" },
  timeout: TIMEOUT_FLAG,
  ...ATTACHED_FLAGS,
} as const satisfies Flags;

function convergeOptions(flags: FlagValues<typeof FLAGS>, services: string[]): ConvergeOptions {
  const aborts = ["abort-on-container-exit", "abort-on-container-failure"];
  refuseTogether(flags, ["detach", "wait"], [...aborts, "exit-code-from", "attach", "attach-dependencies", "watch"]);
  refuseTogether(flags, aborts.slice(0, 1), aborts.slice(1));
  refuseTogether(flags, ["attach"], ["attach-dependencies"]);
  refuseTogether(flags, ["no-build"], ["watch"]);
  const renewVolumes = flags["renew-anon-volumes"];
  return {
    ...createOptions(flags, services),
    ...(renewVolumes && { renewVolumes, recreate: "always" }),
    ...(flags["always-recreate-deps"] && { recreateDependencies: "always" }),
    timeout: timeoutOf(flags),
    willStart: !flags["no-start"],
  };
}

export const command = defineComposeCommand({
  summary: "Create what is missing, replace what changed, and start the services",
  usage: "[SERVICE...]",
  example: "compose up -d --wait",
  args: [0, Infinity],
  flags: FLAGS,
  run(flags, services, context, projectFlags) {
    const [options, waits, scales] = [convergeOptions(flags, services), waitOptions(flags), parseScales(flags.scale)];
    const follow = flags["no-deps"] ? "none" : "dependencies";
    const loading = {
      title: "up",
      services,
      follow,
      needsFiles: true,
      build: { quiet: flags["quiet-build"] },
    } as const;
    return withSession(context, projectFlags, loading, async (loaded) => {
      const session = { ...loaded, project: checkProject(withScales(loaded.project, scales)) };
      if (flags.menu) warn("--menu has no effect: Cubby has no menu. Use --watch or -d.");
      using interrupts = new Interrupts();
      if (!flags.detach && !flags.wait && options.willStart && !session.dryRun)
        return await (await import("./foreground.ts")).upInForeground(session, flags, options, interrupts);
      const interruptible = withSignal(session, interrupts.first);
      const { containers } = await converge(interruptible, options);
      if (options.willStart) await startServices(interruptible, containers, waits);
      return 0;
    });
  },
});
