import { CubbyError } from "../../base/errors.ts";
import { optional } from "../../base/values.ts";
import { updateContainer } from "../../engine/containers/update.ts";
import { parseRestartPolicy } from "../../engine/syntax/restart-policy.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnNames } from "./each.ts";
import { RESTART_FLAG } from "./request/life-cycle.ts";
import { CHANGEABLE_FLAGS, changeableLimits } from "./request/limits.ts";

const FLAGS = { ...CHANGEABLE_FLAGS, restart: RESTART_FLAG };

export const command = defineCommand({
  summary: "Change the limits or the restart policy of containers",
  usage: "CONTAINER...",
  example: "update --cpus 2 --restart unless-stopped web",
  args: [1, Infinity],
  flags: FLAGS,
  run(flags, names, context) {
    if (Object.entries(flags).every(([name, value]) => !(name in FLAGS) || value === undefined)) {
      throw new CubbyError("NOTHING_TO_DO", "you must provide one or more flags when using this command", {
        hint: "See 'cubby update --help'.",
      });
    }
    const config = { ...changeableLimits(flags), RestartPolicy: optional(flags.restart, parseRestartPolicy) };
    return actOnNames(names, (container) => updateContainer(context, { container, config }));
  },
});
