import type { Context } from "../../base/context.ts";
import { CubbyError, errorFromData, errorToData } from "../../base/errors.ts";
import { type Command, defineCommand, type Flags, type FlagValues } from "../cli/command.ts";
import type { ProjectFlags } from "./project-flags.ts";

interface ComposeCommand<F extends Flags> extends Omit<Command<F>, "run"> {
  run(flags: FlagValues<F>, args: string[], context: Context, project: ProjectFlags): ReturnType<Command["run"]>;
}

/** `--dry-run` is the one flag of the project that may also follow the command's name. */
export function defineComposeCommand<const F extends Flags>(command: ComposeCommand<F>): Command {
  return defineCommand({
    ...command,
    flags: { ...command.flags, "dry-run": { type: "boolean", help: "Change nothing" } },
    async run(flags, args, context, groupFlags) {
      const project = { ...groupFlags, "dry-run": flags["dry-run"] ?? groupFlags["dry-run"] } as ProjectFlags;
      try {
        return await command.run(flags as FlagValues<F>, args, context, project);
      } catch (error) {
        // Compose is another program than Docker's client, and gives a bad value no status of its own.
        throw error instanceof CubbyError && error.exitCode === 125
          ? errorFromData({ ...errorToData(error), exitCode: 1 })
          : error;
      }
    },
  });
}
