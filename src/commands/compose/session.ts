// Sets up what a command needs to work on a project: the project, the progress display and the user namespace.
import type { Context } from "../../base/context.ts";
import { withWarnings } from "../../base/diagnostics.ts";
import { statSync } from "../../base/fs.ts";
import { truthOf } from "../../base/units.ts";
import { optional, parseInteger } from "../../base/values.ts";
import { throttleTo } from "../../compose/concurrency.ts";
import type { Session } from "../../compose/session.ts";
import { cancelPreparedStarts } from "../../engine/containers/prepare.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import type { BuildSettings } from "./build-request.ts";
import { lineDisplay, type ProgressDisplay, progressDescriptor, progressStyle, usesAnsi } from "./display/progress.ts";
import { Warnings } from "./display/warnings.ts";
import { type Selection, selectProject } from "./load.ts";
import type { ProjectFlags } from "./project-flags.ts";

export interface CommandSession extends Session {
  /** Ends the display that redraws itself, since other output follows. */
  showLines(): void;
  usesColours(fd: number): boolean;
}

export interface SessionOptions extends Selection {
  /** The heading of its progress. */
  title?: string;
  quiet?: boolean;
  /** Whether it may call `enterNamespace`, as those that need the files do. */
  mayRestart?: boolean;
  /** For the builds that it may need. */
  build?: BuildSettings;
}

/** A command that starts again in the user namespace could not read it a second time. */
function isPipe(path: string): boolean {
  return path === "-" || /^\/(dev|proc)\//.test(path) || statSync(path, { throwIfNoEntry: false })?.isFIFO() === true;
}

async function openSession(
  context: Context,
  flags: ProjectFlags,
  options: SessionOptions,
  warnings: Warnings,
): Promise<CommandSession> {
  const project = await selectProject(context, flags, options);
  const { environment } = project;
  const dryRun = flags["dry-run"] ?? false;
  const fd = progressDescriptor(environment);
  const style = options.quiet ? "quiet" : progressStyle(flags, environment);
  const title = `${options.title}${dryRun ? " (dry run)" : ""}`;
  const lines = lineDisplay(style, fd, dryRun);
  let display: ProgressDisplay =
    style === "tty" && options.title ? new (await import("./display/live.ts")).LiveProgress(fd, title) : lines;
  warnings.beforeEach = () => display.clear?.();
  const limit = optional(flags.parallel ?? (environment.COMPOSE_PARALLEL_LIMIT || undefined), (text) =>
    parseInteger(text, "--parallel"),
  );
  return {
    context,
    project,
    dryRun,
    separator: (flags.compatibility ?? truthOf(environment.COMPOSE_COMPATIBILITY ?? "")) ? "_" : "-",
    throttle: throttleTo(limit ?? -1),
    report(event) {
      warnings.release();
      display.show(event);
    },
    async build(session, services) {
      const { buildServices } = await import("./build-services.ts");
      await buildServices(session, services, { style, ...options.build }, (steps) => {
        display.settle?.();
        warnings.beforeEach = () => (steps ?? display).clear?.();
      });
    },
    async enterNamespace() {
      cancelPreparedStarts();
      if (!dryRun) await enterNamespace("preferred");
      warnings.release();
    },
    showLines() {
      warnings.release();
      display.settle?.();
      display = lines;
    },
    usesColours: (target) => !environment.NO_COLOR && usesAnsi(target, flags, environment),
  };
}

export async function withSession<T>(
  context: Context,
  flags: ProjectFlags,
  options: SessionOptions,
  work: (session: CommandSession) => Promise<T>,
): Promise<T> {
  const { needsFiles, mayRestart = needsFiles } = options;
  if (mayRestart && [...flags.file, ...flags["env-file"], process.env.COMPOSE_FILE ?? ""].some(isPipe))
    await enterNamespace("preferred");
  const warnings = new Warnings();
  if (!mayRestart) warnings.release();
  return withWarnings(warnings.add, async () => {
    let session: CommandSession | undefined;
    try {
      session = await openSession(context, flags, options, warnings);
      return await work(session);
    } finally {
      warnings.release();
      session?.showLines();
    }
  });
}
