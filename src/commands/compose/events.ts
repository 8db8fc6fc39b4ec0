import { timestamp } from "../../base/units.ts";
import { LABEL, projectFilter } from "../../compose/labels.ts";
import { streamEvents } from "../../engine/system/events.ts";
import { print, printable } from "../cli/output.ts";
import { formatCreatedAt } from "../format/time.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Show what happens to the project's containers, as it happens",
  usage: "[SERVICE...]",
  example: "compose events --json",
  args: [0, Infinity],
  flags: {
    json: { type: "boolean", help: "Print each event as a line of JSON" },
    since: { type: "string", value: "TIME", help: "Start from this time, or this long ago" },
    until: { type: "string", value: "TIME", help: "End at this time" },
  },
  run: ({ json, since, until }, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async ({ project }) => {
      const filters = { ...projectFilter(project.name), type: ["container"] };
      for await (const { Type: type, Action: action, Actor, timeNano } of streamEvents(context, {
        since,
        until,
        filters,
      })) {
        const { ID: id, Attributes: all } = Actor;
        const service = all[LABEL.service] ?? "";
        if (all[LABEL.oneOff] !== "False" || (services.length > 0 && !services.includes(service))) continue;
        const pairs = Object.entries(all)
          .filter(([key]) => !/^(com\.docker|cubby)\.compose\./.test(key))
          .sort();
        const time = timestamp(timeNano);
        const local = `${formatCreatedAt(time).slice(0, 19)}${time.slice(19, 26)}`;
        const line = `${local} ${type} ${action} ${id} (${pairs.map((pair) => pair.join("=")).join(", ")})`;
        print(
          json
            ? JSON.stringify({ action, attributes: Object.fromEntries(pairs), id, service, time, type })
            : printable(line),
        );
      }
    }),
});
