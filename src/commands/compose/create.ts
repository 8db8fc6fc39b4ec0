import { checkProject } from "../../compose/checks.ts";
import { converge } from "../../compose/converge.ts";
import { withSignal } from "../../compose/session.ts";
import { defineComposeCommand } from "./define.ts";
import { CREATE_FLAGS, createOptions, parseScales, withScales } from "./flags.ts";
import { Interrupts } from "./interrupts.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Create what is missing and replace what changed, and start nothing",
  usage: "[SERVICE...]",
  example: "compose create --build",
  args: [0, Infinity],
  flags: CREATE_FLAGS,
  run(flags, services, context, projectFlags) {
    const [options, scales] = [createOptions(flags, services), parseScales(flags.scale)];
    const build = { quiet: flags["quiet-build"] };
    const loading = { title: "create", services, follow: "dependencies", needsFiles: true, build } as const;
    return withSession(context, projectFlags, loading, async (session) => {
      const project = checkProject(withScales(session.project, scales));
      using interrupts = new Interrupts();
      await converge(withSignal({ ...session, project }, interrupts.first), options);
    });
  },
});
