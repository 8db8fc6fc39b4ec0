import type { Context } from "../../base/context.ts";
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
    run(flags, args, context, groupFlags) {
      const project = { ...groupFlags, "dry-run": flags["dry-run"] ?? groupFlags["dry-run"] } as ProjectFlags;
      return command.run(flags as FlagValues<F>, args, context, project);
    },
  });
}
