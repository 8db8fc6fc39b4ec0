import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import { sleep } from "../../base/timers.ts";
import { measureUsage } from "../../runtime/limits/usage.ts";
import { type Container, listContainers, readContainer, requireContainer } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { hostProcesses } from "../../sandbox/processes.ts";
import { streamIn } from "../streams.ts";
import { type ContainerStats, describeUsage } from "./stats-sample.ts";

export interface StatsRequest {
  /** By default, whichever containers are running at each moment. */
  names?: string[];
  /** Without names, also those that are not running. */
  all?: boolean;
}

export interface StatsSample {
  /** As the request named the container, or else the start of its id. */
  subject: string;
  stats: ContainerStats;
}

/** The first wait is short, for a caller that wants one rate and no more. */
const WAIT_MS = { first: 500, later: 1000 };

type Subject = [subject: string, container: Container];

async function sample(
  subjects: Subject[],
  all: boolean,
  before: StatsSample[],
  signal: AbortSignal,
): Promise<StatsSample[]> {
  const processes = hostProcesses();
  const earlier = new Map(before.map(({ stats }) => [stats.id, stats]));
  const samples: StatsSample[] = [];
  for await (const [subject, container] of new Pacer(signal).through(subjects)) {
    const state = readState(container.id);
    if (!all && !isActive(state)) continue;
    const usage = state.pid ? measureUsage(container, state, processes) : undefined;
    samples.push({ subject, stats: describeUsage(container, usage, earlier.get(container.id)) });
  }
  return samples;
}

/**
 * A round of samples at once, which has nothing to compare with yet, and then one each second. The last round, once
 * all that were named have been removed, is empty. Only inside the user namespace are all processes counted.
 */
export function containerStats(
  context: Context,
  { names = [], all = false }: StatsRequest,
): AsyncIterable<StatsSample[]> {
  const named = names.map((name) => ({ name, id: requireContainer(name).id }));
  const subjects = (): Subject[] =>
    named.length === 0
      ? listContainers().map((container) => [container.id.slice(0, 12), container])
      : named.flatMap(({ name, id }) => {
          const container = readContainer(id);
          return container ? [[name, container]] : [];
        });
  return streamIn(context, async function* (signal) {
    let round: StatsSample[] = [];
    for (let first = true; ; first = false) {
      round = await sample(subjects(), all || named.length > 0, round, signal);
      yield round;
      if (!first && named.length > 0 && round.length === 0) return;
      const anyRuns = round.some(({ stats }) => stats.pids_stats.current !== undefined);
      if (anyRuns || !first) await sleep(first ? WAIT_MS.first : WAIT_MS.later, signal);
    }
  });
}
