import { hasCode } from "../../base/errors.ts";
import { removeContainer } from "../../engine/containers/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnNames, SKIPPED } from "./each.ts";

export const command = defineCommand({
  summary: "Remove containers",
  usage: "CONTAINER...",
  example: "rm -f web",
  args: [1, Infinity],
  namespace: "files",
  flags: {
    force: { type: "boolean", short: "f", help: "Kill a running container first, and ignore a missing one" },
    link: { type: "boolean", short: "l", help: "Remove the link CONTAINER/ALIAS instead" },
    volumes: { type: "boolean", short: "v", help: "Remove its anonymous volumes too" },
  },
  run: ({ force, link, volumes }, names, context) =>
    actOnNames(names, (name) =>
      removeContainer(context, { name, force, link, volumes }).catch((error: unknown) => {
        if (force && hasCode(error, "NO_SUCH_CONTAINER")) return SKIPPED;
        throw error;
      }),
    ),
});
