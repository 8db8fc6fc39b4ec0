import { LONGEST_TIMER_MS } from "../../base/timers.ts";
import { nowNs, timestamp } from "../../base/units.ts";
import { followEvents } from "../../store/event-reader.ts";
import type { StoreEvent } from "../../store/events.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";
import { optional } from "../cli/values.ts";
import { compileFilters, hasLabel } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { compileObjectFormat } from "../format/inspect.ts";
import { parseTime } from "../format/time.ts";

type Test = (value: string) => (event: StoreEvent) => boolean;

function about(type: StoreEvent["type"]): Test {
  return (value) => (event) => event.type === type && (event.id.startsWith(value) || event.attributes.name === value);
}

const FILTERS: Record<string, Test> = {
  container: about("container"),
  network: about("network"),
  volume: about("volume"),
  image: (value) => (event) => {
    const name = (event.type === "image" ? event.attributes.name : event.attributes.image) ?? "";
    return [event.id, name, name.replace(/:[\w.-]+$/, "")].includes(value);
  },
  // "health_status" also finds "health_status: healthy".
  event: (value) => (event) => event.action === value || event.action.startsWith(`${value}: `),
  label: (value) => (event) => hasLabel(event.attributes, value),
  scope: (value) => () => value === "local",
  type: (value) => (event) => event.type === value,
};

function describeEvent({ type, action, id, attributes, timeNano }: StoreEvent): object {
  const older = (type === "container" || type === "image") && { status: action, id, from: attributes.image };
  const time = BigInt(timeNano);
  const Actor = { ID: id, Attributes: attributes };
  return { ...older, Type: type, Action: action, Actor, scope: "local", time: time / 1_000_000_000n, timeNano: time };
}

function eventLine({ type, action, id, attributes, timeNano }: StoreEvent): string {
  const pairs = Object.keys(attributes)
    .sort()
    .map((key) => `${key}=${attributes[key]}`);
  return printable(
    `${timestamp(BigInt(timeNano))} ${type} ${action} ${id}${pairs.length > 0 ? ` (${pairs.join(", ")})` : ""}`,
  );
}

export const command = defineCommand({
  summary: "Show what happens to containers, images, volumes and networks, as it happens",
  usage: "",
  example: "events --since 10m --filter event=die",
  args: [0, 0],
  flags: {
    filter: FILTER_FLAG,
    format: FORMAT_FLAG,
    since: { type: "string", value: "TIME", help: "Start from this time, or this long ago" },
    until: { type: "string", value: "TIME", help: "End at this time" },
  },
  async run(flags) {
    const [since, until] = [optional(flags.since, parseTime), optional(flags.until, parseTime)];
    const passes = compileFilters(flags.filter, FILTERS);
    const render = flags.format && (await compileObjectFormat(flags.format));
    const end = new AbortController();
    if (until !== undefined)
      setTimeout(() => end.abort(), Math.min(Math.max(Number(until - nowNs()) / 1e6, 0), LONGEST_TIMER_MS));
    for await (const event of followEvents(since === undefined && until === undefined ? "end" : "start", end.signal)) {
      const time = BigInt(event.timeNano);
      if (time >= (since ?? time) && time <= (until ?? time) && passes(event))
        print(render ? render(describeEvent(event)) : eventLine(event));
    }
  },
});
