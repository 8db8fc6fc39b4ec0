import { CubbyError } from "../../base/errors.ts";
import { serviceContainers } from "../../compose/containers.ts";
import { down } from "../../compose/down.ts";
import { withProfiles } from "../../compose/model/select.ts";
import { waitContainer } from "../../engine/containers/wait.ts";
import { print } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Wait until the containers of services have stopped, and exit as the first that failed did",
  usage: "SERVICE...",
  example: "compose wait tests",
  args: [1, Infinity],
  namespace: "files",
  flags: { "down-project": { type: "boolean", help: "Take the whole project down afterwards" } },
  run: (flags, services, context, projectFlags) =>
    withSession(context, { ...projectFlags, "all-resources": true }, { services }, async (session) => {
      const containers = await serviceContainers(session, { oneOffs: true });
      if (containers.length === 0) {
        const message = `no containers for project "${session.project.name}"`;
        throw new CubbyError("NO_SUCH_CONTAINER", message, { hint: "Start them with 'cubby compose up -d'." });
      }
      let status = 0;
      const waitFor = async ({ id }: { id: string }): Promise<void> => {
        const { StatusCode } = await waitContainer(context, { name: id });
        print(`container "${id}" exited with status code ${StatusCode}`);
        status ||= StatusCode;
      };
      await Promise.all(containers.map(waitFor));
      if (flags["down-project"])
        await down({ ...session, project: withProfiles(session.project, ["*"]) }, { removeOrphans: true });
      return status;
    }),
});
