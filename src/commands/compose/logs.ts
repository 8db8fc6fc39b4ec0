import { warn } from "../../base/diagnostics.ts";
import { hasCode, reasonOf } from "../../base/errors.ts";
import { parseTime } from "../../base/time.ts";
import { type ServiceContainer, serviceContainers, shortName } from "../../compose/containers.ts";
import { Follower } from "../../compose/follow.ts";
import { LogReader } from "../../compose/log-reader.ts";
import { unlessGone } from "../../compose/stop.ts";
import { STDOUT } from "../cli/output.ts";
import { parseTail } from "../container/logs.ts";
import { defineComposeCommand } from "./define.ts";
import { LogPrinter } from "./display/logs.ts";
import { INDEX_FLAG, indexOf } from "./flags.ts";
import { LOG_FLAGS } from "./foreground-flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Show the output of services",
  usage: "[SERVICE...]",
  example: "compose logs -f --tail 20",
  args: [0, Infinity],
  flags: {
    follow: { type: "boolean", short: "f", help: "Keep showing output until the containers stop" },
    tail: { type: "string", short: "n", value: "N|all", help: "Show only the last N lines of each container" },
    since: { type: "string", value: "TIME", help: "Start at a time, or this long ago" },
    until: { type: "string", value: "TIME", help: "End at a time" },
    timestamps: { type: "boolean", short: "t", help: "Show the time of each line" },
    index: INDEX_FLAG,
    ...LOG_FLAGS,
  },
  run: (flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const [since, until] = [flags.since, flags.until].map((text) => (text ? parseTime(text) : undefined));
      const options = { since, until, tail: parseTail(flags.tail), timestamps: flags.timestamps };
      const index = indexOf(flags);
      const shows = ({ service, isOneOff, number }: ServiceContainer): boolean => {
        const found = session.project.services[service];
        return Boolean(
          found && !isOneOff && (services.length > 0 || found.attach !== false) && (!index || number === index),
        );
      };
      const hasColours = !flags["no-color"] && session.usesColours(STDOUT);
      using listener = new LogPrinter({ hasColours, hasPrefixes: !flags["no-log-prefix"], keepsStderr: false });
      using follower = flags.follow && !until ? new Follower(session, { ...options, listener, shows }) : undefined;
      const containers = (await serviceContainers(session)).filter(shows);
      listener.expect(containers.map((one) => shortName(session, one)));
      for (const container of containers) follower?.add(container);
      if (follower) return await follower.untilStopped(shows);
      const read = (container: ServiceContainer): Promise<void> =>
        new LogReader(session, container, listener, options).read({ follow: flags.follow }).catch((error: unknown) => {
          if (!hasCode(error, "NO_LOGS")) return unlessGone(error);
          warn(`${container.name}: ${reasonOf(error)}`);
        });
      if (flags.follow) await Promise.all(containers.map(read));
      else for (const container of containers) await read(container);
    }),
});
