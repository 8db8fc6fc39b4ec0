import { CubbyError } from "../../base/errors.ts";
import { type Change, changeContainer } from "../../runtime/container/update.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";
import { parseRestartPolicy, RESTART_FLAG } from "./request/life-cycle.ts";
import { CHANGEABLE_FLAGS, changeableLimits } from "./request/limits.ts";

const FLAGS = { ...CHANGEABLE_FLAGS, restart: RESTART_FLAG };

export const command = defineCommand({
  summary: "Change the limits or the restart policy of containers",
  usage: "CONTAINER...",
  example: "update --cpus 2 --restart unless-stopped web",
  args: [1, Infinity],
  flags: FLAGS,
  run(flags, names) {
    if (Object.entries(flags).every(([name, value]) => !(name in FLAGS) || value === undefined)) {
      throw new CubbyError("NOTHING_TO_DO", "you must provide one or more flags when using this command", {
        hint: "See 'cubby update --help'.",
      });
    }
    const change: Change = changeableLimits(flags);
    // For this limit alone, 0 lifts it rather than leaving it as it is.
    if (flags["pids-limit"] !== undefined) change.PidsLimit ??= -1;
    if (flags.restart !== undefined) change.RestartPolicy = parseRestartPolicy(flags.restart);
    return actOnEach(names, (container) => changeContainer(container, change));
  },
});
