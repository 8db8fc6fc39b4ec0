import { CubbyError } from "../../base/errors.ts";
import { serviceContainers } from "../../compose/containers.ts";
import type { Flags, FlagValues } from "../cli/command.ts";
import { command as plain, splitOperand } from "../container/cp.ts";
import { defineComposeCommand } from "./define.ts";
import { INDEX_FLAG, indexOf } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Copy files from a service's first container, or to all of them; - is a tar archive on stdin or stdout",
  usage: "SERVICE:SOURCE DESTINATION|- or SOURCE|- SERVICE:DESTINATION",
  example: "compose cp db:/backup.sql .",
  args: [2, 2],
  namespace: "files",
  flags: { ...plain.flags, index: INDEX_FLAG, all: { type: "boolean", help: "Also the containers of 'compose run'" } },
  run(flags, [first = "", second = ""], context, projectFlags) {
    const [from, to] = [splitOperand(first), splitOperand(second)];
    const service = from.name ?? to.name;
    if (!service || (from.name && to.name)) {
      const message = service ? "copying between services is not supported" : "unknown copy direction";
      throw new CubbyError("USAGE", message, { hint: "Write exactly one side as SERVICE:PATH." });
    }
    const isQuiet = "quiet" in flags && flags.quiet;
    const plainFlags = { ...flags, quiet: true } as unknown as FlagValues<Flags>;
    const index = indexOf(flags);
    return withSession(context, projectFlags, { services: [service] }, async (session) => {
      const all = await serviceContainers(session, { oneOffs: flags.all });
      const containers = all.filter(({ number }) => !index || number === index).slice(0, from.name ? 1 : undefined);
      if (containers.length === 0)
        throw new CubbyError("NO_SUCH_CONTAINER", `no container found for service "${service}"`, {
          hint: "See 'cubby compose ps -a'.",
        });
      if (first === "-" && containers.length > 1)
        throw new CubbyError("USAGE", "stdin can be copied to only one container", { hint: "Choose it with --index." });
      for (const { name } of containers) {
        const [source, target] = from.name ? [`${name}:${from.path}`, second] : [first, `${name}:${to.path}`];
        if (!session.dryRun) await plain.run(plainFlags, [source, target], context, {});
        if (!isQuiet) session.report({ id: name, status: "Done", text: "Copied", details: `${source} to ${target}` });
      }
    });
  },
});
