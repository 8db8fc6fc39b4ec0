// Builds targets side by side. Since they have one context, a step that several have runs once.
import type { Context } from "../base/context.ts";
import { CubbyError, errorToData } from "../base/errors.ts";
import type { BuildResult } from "../build/outputs.ts";
import type { BuildEvent } from "../build/progress.ts";
import { build } from "../engine/build/build.ts";
import type { BuildRequest } from "../engine/build/request.ts";

export type Report = (event: BuildEvent) => void;

export interface Job {
  request: BuildRequest;
  /** The named contexts that are the results of other jobs. */
  links: [context: string, job: string][];
}

export function failureOf(target: string, cause: unknown): CubbyError {
  const { code, message, hint, excerpt } = errorToData(cause);
  return new CubbyError(code, `target ${target}: ${message}`, { hint, excerpt, cause });
}

/** Each build numbers its steps from 1. The result gives a build its listener, which can put a name into the titles. */
export function sharedReport(report: Report): (name?: string) => Report {
  let steps = 0;
  return (name) => {
    const ids = new Map<number, number>();
    return (event) => {
      const id = ids.get(event.id) ?? ++steps;
      ids.set(event.id, id);
      if (event.type !== "start" || !name) return report({ ...event, id });
      const title = event.title.startsWith("[") ? `[${name} ${event.title.slice(1)}` : `[${name}] ${event.title}`;
      report({ ...event, id, title });
    };
  };
}

/** Builds the wanted jobs and those that they link to. The first failure stops the other builds, and is thrown once they have ended. */
export async function buildAll(
  outer: Context,
  jobs: Map<string, Job>,
  wanted: string[],
  reportFor: (name?: string) => Report,
): Promise<Map<string, BuildResult>> {
  const failure = new AbortController();
  const context = outer.withSignal(failure.signal);
  const started = new Map<string, Promise<BuildResult>>();
  async function run(name: string): Promise<BuildResult> {
    const { request, links } = jobs.get(name) as Job;
    try {
      const built = await Promise.all(links.map(async ([key, job]) => [key, await resultOf(job)]));
      const report = reportFor(jobs.size > 1 ? name : undefined);
      return await build(context, { ...request, builtContexts: Object.fromEntries(built) }, report);
    } catch (error) {
      failure.abort(failureOf(name, error));
      throw error;
    }
  }
  function resultOf(name: string): Promise<BuildResult> {
    const result = started.get(name) ?? run(name);
    started.set(name, result);
    return result;
  }
  const names = wanted.toSorted();
  await Promise.allSettled(names.map(resultOf));
  if (failure.signal.aborted) throw context.signal.reason;
  return new Map(await Promise.all(names.map(async (name) => [name, await resultOf(name)] as const)));
}
