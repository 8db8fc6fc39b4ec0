import { CubbyError } from "../../base/errors.ts";
import { parseInteger } from "../../base/values.ts";
import { chooseContainer } from "../../compose/containers.ts";
import { print } from "../cli/output.ts";
import { formatBinding } from "../container/port-ranges.ts";
import { defineComposeCommand } from "./define.ts";
import { INDEX_FLAG, indexOf } from "./flags.ts";
import { withSession } from "./session.ts";

export const command = defineComposeCommand({
  summary: "Print the host's address for a port of a service",
  usage: "SERVICE PORT",
  example: "compose port web 80",
  args: [2, 2],
  flags: { index: INDEX_FLAG, protocol: { type: "string", value: "tcp|udp", help: "tcp by default" } },
  run: (flags, [service = "", text = ""], context, projectFlags) =>
    withSession(context, projectFlags, {}, async (session) => {
      const wanted = `${parseInteger(text, "PORT", 1, 65535)}/${flags.protocol?.toLowerCase() ?? "tcp"}`;
      const { name, summary } = await chooseContainer(session, service, { index: indexOf(flags) });
      const published = summary.Ports.filter(({ PublicPort }) => PublicPort);
      const names = published.map(({ PrivatePort, Type }) => `${PrivatePort}/${Type}`);
      const port = published[names.indexOf(wanted)];
      if (port) return print(formatBinding({ HostIp: port.IP ?? "", HostPort: String(port.PublicPort) }));
      const hint = `It publishes ${[...new Set(names)].join(", ") || "none"}.`;
      throw new CubbyError("NOT_PUBLISHED", `no port ${wanted} for container ${name}`, { hint });
    }),
});
