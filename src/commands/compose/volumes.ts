import { serviceContainers } from "../../compose/containers.ts";
import { projectFilter } from "../../compose/labels.ts";
import { listVolumes } from "../../engine/volumes/list.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { VOLUME_VIEW } from "../volume/ls-view.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "List the project's volumes, or those that the containers of some services have",
  usage: "[SERVICE...]",
  example: "compose volumes -q",
  args: [0, Infinity],
  flags: { format: FORMAT_FLAG, quiet: { type: "boolean", short: "q", help: "Print only names" } },
  run: ({ format, quiet }, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const mounts = (await serviceContainers(session)).flatMap(({ summary }) => summary.Mounts);
      const volumes = (await listVolumes(context, { filters: projectFilter(session.project.name) })).filter(
        (volume) => services.length === 0 || mounts.some(({ Name }) => Name === volume.Name),
      );
      await printList(volumes, VOLUME_VIEW, quiet ? "{{.Name}}" : format);
    }),
});
