import { patternFilter } from "../../base/pattern.ts";
import { badValue, splitPair } from "../../base/values.ts";
import { isActive, type ListedContainer, projectContainers } from "../../compose/containers.ts";
import { LABEL } from "../../compose/labels.ts";
import { print } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";
import { printTable } from "./display/table.ts";

function nameFilter(text: string): (name: string) => boolean {
  const [key, pattern] = splitPair(text);
  if (key !== "name" || pattern === undefined) throw badValue("--filter", text, "Write name=PATTERN.");
  return patternFilter(pattern);
}

function describe([Name, containers]: [string, ListedContainer[]]): {
  Name: string;
  Status: string;
  ConfigFiles: string;
} {
  const counts = [...Map.groupBy(containers, ({ state }) => state)].map(([state, some]) => `${state}(${some.length})`);
  const files = containers.flatMap(({ summary }) => summary.Labels[LABEL.files]?.split(",") ?? []);
  return { Name, Status: counts.sort().join(", "), ConfigFiles: [...new Set(files)].join() };
}

export const command = defineComposeCommand({
  summary: "List the projects that have running containers",
  usage: "",
  example: "compose ls -a",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Also count stopped containers" },
    filter: { type: "list", value: "name=PATTERN", help: "Only the projects whose names match" },
    format: { type: "string", choices: ["table", "json"], help: "The form of the output" },
    quiet: { type: "boolean", short: "q", help: "Print only names" },
  },
  async run(flags, _args, context) {
    const filters = flags.filter.map(nameFilter);
    const containers = (await projectContainers(context, undefined)).filter((one) => flags.all || isActive(one));
    const projects = [...Map.groupBy(containers, ({ summary }) => summary.Labels[LABEL.project] ?? "")]
      .filter(([name]) => filters.length === 0 || filters.some((matches) => matches(name)))
      .sort(([one], [other]) => (one < other ? -1 : 1))
      .map(describe);
    if (flags.quiet) for (const { Name } of projects) print(Name);
    else if (flags.format === "json") print(JSON.stringify(projects));
    else printTable([["NAME", "STATUS", "CONFIG FILES"], ...projects.map((project) => Object.values(project))]);
  },
});
