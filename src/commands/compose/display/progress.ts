// How the changes to a project are shown.
import { truthOf } from "../../../base/units.ts";
import type { Mapping } from "../../../compose/model/types.ts";
import type { ProgressEvent } from "../../../compose/session.ts";
import { isTerminal, printable, STDERR, STDOUT, write } from "../../cli/output.ts";
import type { ProjectFlags } from "../project-flags.ts";

export interface ProgressDisplay {
  show(event: ProgressEvent): void;
  /** Takes what is still changing off the screen, for another line to be written. */
  clear?(): void;
  /** Leaves what it shows on the screen. Later events are shown below it. */
  settle?(): void;
}

export type ProgressStyle = "tty" | "plain" | "json" | "quiet";

/** Whether to use colours and move the cursor on this descriptor. */
export function usesAnsi(fd: number, flags: ProjectFlags, environment: Mapping): boolean {
  const ansi = flags["no-ansi"] ? "never" : (flags.ansi ?? environment.COMPOSE_ANSI);
  return ansi === "always" || (ansi !== "never" && environment.TERM !== "dumb" && isTerminal(fd));
}

export function progressDescriptor(environment: Mapping): number {
  return truthOf(environment.COMPOSE_STATUS_STDOUT ?? "") ? STDOUT : STDERR;
}

export function progressStyle(flags: ProjectFlags, environment: Mapping): ProgressStyle {
  const style = flags.progress ?? environment.COMPOSE_PROGRESS;
  if (style === "tty" || style === "plain" || style === "json" || style === "quiet") return style;
  const fd = progressDescriptor(environment);
  return isTerminal(fd) && usesAnsi(fd, flags, environment) ? "tty" : "plain";
}

/** A line for each event. */
export function lineDisplay(style: ProgressStyle, fd: number, dryRun: boolean): ProgressDisplay {
  return {
    show({ isTransient, ...event }) {
      if (style === "quiet" || isTransient) return;
      const { id, text, details = "" } = event;
      const json = (): string => JSON.stringify(dryRun ? { "dry-run": true, ...event } : event);
      write(fd, `${style === "json" ? json() : printable(` ${id} ${text} ${details}`)}\n`);
    },
  };
}
