import { startContainer } from "../../runtime/container/control.ts";
import { resumableContainers } from "../../runtime/container/resume.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "After a reboot, start the containers whose restart policy is always or unless-stopped",
  usage: "",
  example: "system resume",
  args: [0, 0],
  flags: {},
  run: () =>
    attemptEach(resumableContainers(), async (container) => {
      (await startContainer(container)).close();
      print(container.name);
    }),
});
