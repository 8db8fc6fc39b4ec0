import { resumeContainers } from "../../engine/system/resume.ts";
import { defineCommand } from "../cli/command.ts";
import { reportFailure } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "After a reboot, start the containers whose restart policy is always or unless-stopped",
  usage: "",
  example: "system resume",
  args: [0, 0],
  flags: {},
  async run(_flags, _args, context) {
    let status = 0;
    for await (const { name, error } of resumeContainers(context)) {
      if (error === undefined) print(name);
      else {
        reportFailure(error);
        status = 1;
      }
    }
    return status;
  },
});
