// What every operation on a project is given.
import { type Context, withContext } from "../base/context.ts";
import { kindOf } from "../base/errors.ts";
import { takeLock } from "../engine/lock.ts";
import type { Project, Service } from "./model/types.ts";

/** In the shape of Compose's `--progress json`. */
export interface ProgressEvent {
  /** As in "Container shop-db-1". */
  id: string;
  status: "Working" | "Done" | "Warning" | "Error";
  /** As in "Starting". */
  text: string;
  details?: string;
  /** It only updates a line on a terminal. */
  isTransient?: boolean;
}

export interface Session {
  context: Context;
  project: Project;
  /** Between the parts of a container's or an image's name. */
  separator: string;
  dryRun: boolean;
  report(event: ProgressEvent): void;
  /** Runs `work` once --parallel allows it. */
  throttle<T>(work: () => Promise<T>): Promise<T>;
  /** Builds the images of these services at once, and shows their steps. */
  build(session: Session, services: Service[]): Promise<void>;
  /** Comes before the first change that needs the user namespace. It may start the whole command again. */
  enterNamespace(): Promise<void>;
  /** Gets what a hook prints. */
  onHookOutput?(source: string, chunk: Buffer): void;
}

/** Makes one change, unless this is a dry run, and reports its start and its end. */
export function step<T>(
  session: Session,
  id: string,
  [working, done]: [working: string, done: string],
  change: () => Promise<T>,
): Promise<T | undefined> {
  return session.throttle(async () => {
    session.context.signal.throwIfAborted();
    session.report({ id, status: "Working", text: working });
    try {
      const result = session.dryRun ? undefined : await change();
      session.report({ id, status: "Done", text: done });
      return result;
    } catch (error) {
      const isCanceled = kindOf(error) === "canceled" || error === session.context.signal.reason;
      session.report({ id, status: isCanceled ? "Warning" : "Error", text: isCanceled ? "Interrupted" : "Error" });
      throw error;
    }
  });
}

/** For a part of the work that `signal` can cancel as well. */
export function withSignal(session: Session, signal: AbortSignal): Session {
  return { ...session, context: session.context.withSignal(signal) };
}

/** For work after which its images may be pruned, though the command goes on. */
export function inOwnContext<T>(session: Session, work: (own: Session) => Promise<T>): Promise<T> {
  return withContext({ signal: session.context.signal }, (context) => work({ ...session, context }));
}

/** Held while containers are made or removed, and never while they are waited for. */
export function lockProject({ context, project, report }: Session): Promise<Disposable> {
  const id = `Project ${project.name}`;
  let hasWaited = false;
  const onWait = (): void => {
    hasWaited = true;
    report({ id, status: "Working", text: "Waiting", details: "for another command" });
  };
  return takeLock(context, { name: `compose-${project.name}`, onWait }).then((lock) => {
    if (hasWaited) report({ id, status: "Done", text: "Ready" });
    return lock;
  });
}
