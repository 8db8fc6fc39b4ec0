import { serviceContainers } from "../../compose/containers.ts";
import { unlessGone } from "../../compose/stop.ts";
import { topContainer } from "../../engine/containers/top.ts";
import { defineComposeCommand } from "./define.ts";
import { printTable } from "./display/table.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "List the processes of services",
  usage: "[SERVICE...]",
  example: "compose top",
  args: [0, Infinity],
  namespace: "files",
  flags: {},
  run: (_flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const rows: string[][] = [];
      for (const { id, service, number, state } of await serviceContainers(session, { oneOffs: true })) {
        const list =
          (state === "running" || state === "paused") && (await topContainer(context, { name: id }).catch(unlessGone));
        if (!list) continue;
        if (rows.length === 0) rows.push(["SERVICE", "#", ...list.Titles]);
        for (const cells of list.Processes) rows.push([service, String(number || "-"), ...cells]);
      }
      printTable(rows, { least: 4, gap: 2 });
    }),
});
