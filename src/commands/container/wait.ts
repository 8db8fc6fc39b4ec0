import { waitContainer } from "../../engine/containers/wait.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Wait until containers stop, and print their exit statuses",
  usage: "CONTAINER...",
  example: "wait job",
  args: [1, Infinity],
  flags: {},
  run(_flags, names, context) {
    // All waits begin now: a container with --rm may be gone by the time that its turn comes.
    const statuses = names.map((name) => waitContainer(context, { name }));
    for (const status of statuses) status.catch(() => {});
    return attemptEach(statuses, async (status) => print(String((await status).StatusCode)));
  },
});
