import { isActive, serviceContainers } from "../../compose/containers.ts";
import { command as plain } from "../container/stats.ts";
import { statsView } from "../container/stats-view.ts";
import { printList } from "../format/list.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Show what the project's containers use, each second",
  usage: "[SERVICE]",
  example: "compose stats --no-stream",
  args: [0, 1],
  namespace: "files",
  flags: plain.flags,
  run: (flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const containers = (await serviceContainers(session, { oneOffs: true })).filter(
        (one) => flags.all || isActive(one),
      );
      // With no names, the plain command would show every container.
      if (containers.length === 0) return printList([], statsView(true), flags.format as string | undefined);
      const ids = containers.map(({ id }) => id.slice(0, 12));
      return plain.run(flags, ids, context, {});
    }),
});
