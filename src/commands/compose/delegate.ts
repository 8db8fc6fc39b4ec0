import { chooseContainer } from "../../compose/containers.ts";
import type { Command } from "../cli/command.ts";
import { defineComposeCommand } from "./define.ts";
import { INDEX_FLAG, indexOf } from "./flags.ts";
import { withSession } from "./session.ts";

/** Makes a command whose first argument is a container into one that takes a service there. */
export function forService(plain: Command, help: Pick<Command, "summary" | "example">, { all = false } = {}): Command {
  return defineComposeCommand({
    ...plain,
    ...help,
    usage: plain.usage.replace("CONTAINER", "SERVICE"),
    flags: { ...plain.flags, index: INDEX_FLAG },
    run: (flags, [service = "", ...rest], context, projectFlags) =>
      withSession(context, projectFlags, {}, async (session) => {
        const { id } = await chooseContainer(session, service, { index: indexOf(flags), all });
        return session.dryRun ? 0 : plain.run(flags, [id, ...rest], context, {});
      }),
  });
}
