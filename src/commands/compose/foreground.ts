// `up` without -d.
import { runAttached } from "../../compose/attached.ts";
import { replicasOf, shortName } from "../../compose/containers.ts";
import { type ConvergeOptions, converge } from "../../compose/converge.ts";
import { serviceNamed } from "../../compose/model/select.ts";
import type { Project } from "../../compose/model/types.ts";
import { inOwnContext, type Session, withSignal } from "../../compose/session.ts";
import type { FlagValues } from "../cli/command.ts";
import { print, STDOUT } from "../cli/output.ts";
import { LogPrinter } from "./display/logs.ts";
import type { ATTACHED_FLAGS } from "./foreground-flags.ts";
import type { Interrupts } from "./interrupts.ts";
import type { CommandSession } from "./session.ts";

type AttachedFlags = FlagValues<typeof ATTACHED_FLAGS>;

function attachedServices(project: Project, flags: AttachedFlags, named: string[]): string[] {
  for (const name of flags.attach) serviceNamed(project, name);
  const candidates = flags["attach-dependencies"] ? Object.keys(project.services) : named;
  const wanted =
    flags.attach.length > 0 ? flags.attach : candidates.filter((name) => project.services[name]?.attach !== false);
  return [...new Set(wanted)].filter((name) => !flags["no-attach"].includes(name));
}

export async function upInForeground(
  session: CommandSession,
  flags: AttachedFlags,
  options: ConvergeOptions,
  interrupts: Interrupts,
): Promise<number> {
  const { project } = session;
  const named = options.named?.length ? options.named : Object.keys(project.services);
  const attached = attachedServices(project, flags, named).sort();
  const exitCodeFrom = flags["exit-code-from"] ? serviceNamed(project, flags["exit-code-from"]).name : undefined;
  if (flags.watch) await session.enterNamespace();
  using watcher = flags.watch
    ? await (await import("../../compose/watch/index.ts")).ProjectWatcher.open(session)
    : undefined;
  const interruptible = withSignal(session, interrupts.first);
  const create = (own: Session) => converge(own, options);
  const { containers } = await (watcher ? inOwnContext(interruptible, create) : create(interruptible));
  session.showLines();

  const names = attached.flatMap((name) => replicasOf(containers, name)).map((one) => shortName(session, one));
  print(`Attaching to ${names.join(", ")}`);
  const hasColours = !flags["no-color"] && session.usesColours(STDOUT);
  using printer = new LogPrinter({ hasColours, hasPrefixes: !flags["no-log-prefix"], keepsStderr: true });
  printer.expect(names);
  const say = (line: string): void => printer.output("⦿", "stdout", `${line}\n`);
  const abortsOnExit = flags["abort-on-container-exit"] || exitCodeFrom !== undefined;
  interrupts.handlesSecond = true;
  return await runAttached({ ...session, onHookOutput: printer.hookOutput }, containers, {
    listener: printer,
    attached,
    named,
    abortOn: flags["abort-on-container-failure"] ? "failure" : abortsOnExit ? "exit" : undefined,
    exitCodeFrom,
    timeout: options.timeout,
    timestamps: flags.timestamps,
    interrupts,
    meanwhile: watcher && ((own: Session) => watcher.run(own, { prune: true, say })),
  });
}
