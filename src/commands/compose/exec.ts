import { chooseContainer } from "../../compose/containers.ts";
import { environmentList } from "../../compose/request/index.ts";
import { execAttached, execDetached } from "../../engine/containers/exec.ts";
import { Session as Terminal } from "../container/session/session.ts";
import { defineComposeCommand } from "./define.ts";
import { INDEX_FLAG, indexOf } from "./flags.ts";
import { withSession } from "./session.ts";
import { COMMAND_FLAGS, streamsOf, variablesOf } from "./terminal-flags.ts";

export const command = defineComposeCommand({
  summary: "Run another command in a running container of a service",
  usage: "SERVICE COMMAND [ARG...]",
  example: "compose exec db psql -U postgres",
  args: [2, Infinity],
  stopsAtArgument: true,
  flags: {
    ...COMMAND_FLAGS,
    index: INDEX_FLAG,
    privileged: { type: "boolean", help: "Give the command every capability" },
  },
  run: (flags, [service = "", ...Cmd], context, projectFlags) =>
    withSession(context, projectFlags, {}, async (session) => {
      const container = await chooseContainer(session, service, { index: indexOf(flags) });
      if (session.dryRun) return 0;
      const streams = streamsOf(flags);
      const Env = environmentList(variablesOf(flags.env, session.project.environment));
      const config = {
        Cmd,
        Env,
        User: flags.user,
        WorkingDir: flags.workdir,
        Privileged: flags.privileged,
        Tty: streams.tty,
      };
      const request = { name: container.id, config };
      if (flags.detach) return execDetached(context, request).then(() => 0);
      const terminal = new Terminal(streams, { "sig-proxy": false });
      return terminal.run(context, container, (opened) => execAttached(context, { ...request, ...opened }));
    }),
});
