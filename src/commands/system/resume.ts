import { resumableContainers } from "../../engine/containers/resume.ts";
import { ensureStarted } from "../../engine/containers/start.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "After a reboot, start the containers whose restart policy is always or unless-stopped",
  usage: "",
  example: "system resume",
  args: [0, 0],
  flags: {},
  run: (_flags, _args, context) =>
    attemptEach(resumableContainers(context), async (container) => {
      await ensureStarted(context, { name: container.id });
      print(container.name);
    }),
});
