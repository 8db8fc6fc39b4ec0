import { timestamp } from "../../base/units.ts";
import { type EventMessage, streamEvents } from "../../engine/system/events.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { compileStreamFormat } from "../format/inspect.ts";

const BLANK_EVENT: EventMessage = {
  ...{ status: "", id: "", from: "" },
  ...{ Type: "container", Action: "", Actor: { ID: "", Attributes: {} }, scope: "local", time: 0n, timeNano: 0n },
};

function eventLine({ Type, Action, Actor: { ID, Attributes }, timeNano }: EventMessage): string {
  const pairs = Object.keys(Attributes)
    .sort()
    .map((key) => `${key}=${Attributes[key]}`);
  return printable(`${timestamp(timeNano)} ${Type} ${Action} ${ID}${pairs.length > 0 ? ` (${pairs.join(", ")})` : ""}`);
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
  async run({ since, until, filter, format }, _, context) {
    const events = streamEvents(context, { since, until, filters: parseFilterFlags(filter) });
    const render = format ? await compileStreamFormat(format, BLANK_EVENT, "*events.Message") : eventLine;
    for await (const event of events) print(render(event));
  },
});
