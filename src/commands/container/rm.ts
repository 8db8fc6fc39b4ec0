import { findContainer, salvageContainer } from "../../runtime/container/records.ts";
import { removeContainer } from "../../runtime/container/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";

export const command = defineCommand({
  summary: "Remove containers",
  usage: "CONTAINER...",
  example: "rm -f web",
  args: [1, Infinity],
  namespace: "preferred",
  flags: {
    force: { type: "boolean", short: "f", help: "Kill a running container first, and pass over a missing one" },
    volumes: { type: "boolean", short: "v", help: "Remove its anonymous volumes too" },
  },
  run(flags, names) {
    const wanted = flags.force ? names.filter((name) => findContainer(name, salvageContainer)) : names;
    return actOnEach(wanted, (container) => removeContainer(container, flags), salvageContainer);
  },
});
