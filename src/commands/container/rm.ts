import { CubbyError, tolerate } from "../../base/errors.ts";
import { removeContainer } from "../../runtime/container/remove.ts";
import { findContainer, salvageContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";

/** A prefix of several ids is not, and fails in its turn. */
function isMissing(name: string): boolean {
  return tolerate(["AMBIGUOUS_ID"], () => !findContainer(name, salvageContainer)) ?? false;
}

export const command = defineCommand({
  summary: "Remove containers",
  usage: "CONTAINER...",
  example: "rm -f web",
  args: [1, Infinity],
  namespace: "preferred",
  flags: {
    force: { type: "boolean", short: "f", help: "Kill a running container first, and pass over a missing one" },
    link: { type: "boolean", short: "l", help: "Not available: a link lasts as long as its container" },
    volumes: { type: "boolean", short: "v", help: "Remove its anonymous volumes too" },
  },
  run(flags, names) {
    if (flags.link) {
      const hint = "Make the container again without --link.";
      throw new CubbyError("UNSUPPORTED", "--link is not available: a link lasts as long as its container", { hint });
    }
    const wanted = flags.force ? names.filter((name) => !isMissing(name)) : names;
    return actOnEach(wanted, (container) => removeContainer(container, flags), salvageContainer);
  },
});
