import { sleep } from "../../base/timers.ts";
import { measureUsage } from "../../runtime/limits/usage.ts";
import { type Container, listContainers, readContainer, requireContainer } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { hostProcesses } from "../../sandbox/processes.ts";
import { defineCommand } from "../cli/command.ts";
import { isTerminal, STDOUT, write } from "../cli/output.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { type StatsRow, statsView } from "./stats-view.ts";

/** The first wait is short, so that --no-stream answers soon. */
const WAIT_MS = { first: 500, later: 1000 };
const CLEAR_SCREEN = "\x1b[H\x1b[J";

interface Sample {
  milliseconds: number;
  rows: StatsRow[];
}

function sample(subjects: [label: string, container: Container][], all: boolean, before?: Sample): Sample {
  const processes = hostProcesses();
  const milliseconds = performance.now();
  const earlier = new Map(before?.rows.map(({ container, usage }) => [container.id, usage]));
  const rows = subjects.flatMap(([label, container]): StatsRow[] => {
    const state = readState(container.id);
    const usage = state.pid ? measureUsage(container, state, processes) : undefined;
    const spent = (usage?.cpuSeconds ?? 0) - (earlier.get(container.id)?.cpuSeconds ?? Infinity);
    const cpuPercent = before && spent > 0 ? (1e5 * spent) / (milliseconds - before.milliseconds) : 0;
    return all || isActive(state) ? [{ label, container, usage, cpuPercent }] : [];
  });
  return { milliseconds, rows };
}

export const command = defineCommand({
  summary: "Show what containers use, each second",
  usage: "[CONTAINER...]",
  example: "stats --no-stream --format '{{.Name}} {{.MemUsage}}'",
  args: [0, Infinity],
  namespace: "preferred",
  flags: {
    all: { type: "boolean", short: "a", help: "Also those that are not running" },
    format: FORMAT_FLAG,
    "no-stream": { type: "boolean", help: "Show it once" },
    "no-trunc": { type: "boolean", help: "Do not shorten ids" },
  },
  async run(flags, names) {
    const named = names.map((name) => ({ name, id: requireContainer(name).id }));
    const subjects = (): [string, Container][] =>
      names.length === 0
        ? listContainers().map((container) => [container.id.slice(0, 12), container])
        : named.flatMap(({ name, id }) => {
            const container = readContainer(id);
            return container ? [[name, container]] : [];
          });
    const all = flags.all || names.length > 0;
    let last = sample(subjects(), all);
    for (let wait = last.rows.some(({ usage }) => usage) ? WAIT_MS.first : 0; ; wait = WAIT_MS.later) {
      await sleep(wait);
      last = sample(subjects(), all, last);
      if (!flags["no-stream"] && isTerminal(STDOUT)) write(STDOUT, CLEAR_SCREEN);
      await printList(last.rows, statsView(!flags["no-trunc"]), flags.format);
      if (flags["no-stream"] || (names.length > 0 && last.rows.length === 0)) return;
    }
  },
});
