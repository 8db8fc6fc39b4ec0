import { badValue, splitPair } from "../../base/values.ts";
import { isActive, isOrphan, projectContainers } from "../../compose/containers.ts";
import { LABEL } from "../../compose/labels.ts";
import type { ContainerSummary } from "../../engine/containers/summary.ts";
import { print } from "../cli/output.ts";
import { containerView } from "../container/ps-view.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import type { ListView } from "../format/list-view.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

function serviceView(truncate: boolean): ListView<ContainerSummary> {
  const { headers, fields } = containerView(truncate, false);
  return {
    table: "table {{.Name}}\t{{.Image}}\t{{.Command}}\t{{.Service}}\t{{.RunningFor}}\t{{.Status}}\t{{.Ports}}",
    headers: { ...headers, Name: "NAME", Service: "SERVICE", Project: "PROJECT" },
    fields: {
      ...fields,
      Engine: () => "",
      ExitCode: ({ Status }) => Number(/^\w+ \((\d+)\)/.exec(Status)?.[1] ?? 0),
      Health: ({ Status }) => /(\w*healthy|starting)\)$/.exec(Status)?.[1] ?? "",
      Image: ({ Image }) => Image,
      Name: ({ Names }) => Names[0].slice(1),
      Project: ({ Labels }) => Labels[LABEL.project],
      Publishers: ({ Ports }) =>
        Ports.map(({ IP = "", PrivatePort, PublicPort = 0, Type }) => ({
          URL: IP,
          TargetPort: PrivatePort,
          PublishedPort: PublicPort,
          Protocol: Type,
        })),
      Service: ({ Labels }) => Labels[LABEL.service],
    },
  };
}

function statusIn(filter: string): string {
  const [key, value] = splitPair(filter);
  if (key !== "status" || !value) throw badValue("--filter", filter, "Write status=STATUS.");
  return value;
}

export const command = defineComposeCommand({
  summary: "List the project's containers",
  usage: "[SERVICE...]",
  example: "compose ps -a --format json",
  args: [0, Infinity],
  flags: {
    all: { type: "boolean", short: "a", help: "Also the stopped ones, and those of 'compose run'" },
    status: {
      type: "list",
      value: "STATUS",
      help: "Only those that are created, running, paused, restarting or exited",
    },
    filter: { type: "list", value: "status=STATUS", help: "The same as --status" },
    orphans: { type: "boolean", help: "Also those of services that the files no longer have; true by default" },
    format: FORMAT_FLAG,
    "no-trunc": { type: "boolean", help: "Do not shorten ids and commands" },
    quiet: { type: "boolean", short: "q", help: "Print only ids" },
    services: { type: "boolean", help: "Print only the names of their services" },
  },
  run: (flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const statuses = [...flags.status, ...flags.filter.map(statusIn)];
      const containers = (await projectContainers(context, session.project.name))
        .filter((one) =>
          services.length > 0 ? services.includes(one.service) : flags.orphans !== false || !isOrphan(session, one),
        )
        .filter((one) => flags.all || statuses.length > 0 || (isActive(one) && !one.isOneOff))
        .filter(({ state }) => statuses.length === 0 || statuses.includes(state))
        .sort((one, other) => (one.name < other.name ? -1 : 1));
      if (flags.quiet || flags.services) {
        for (const line of new Set(containers.map(({ id, service }) => (flags.quiet ? id : service)))) print(line);
        return;
      }
      const summaries = containers.map(({ summary }) => summary);
      await printList(summaries, serviceView(!flags["no-trunc"]), flags.format);
    }),
});
