// Docker's contexts choose a daemon. Cubby has one, "default", with no endpoint.
import { clientConfig } from "../../engine/client/config.ts";
import { forgetCurrentContext } from "../../engine/client/contexts.ts";
import { defineCommand } from "../cli/command.ts";
import { requireDefaultContext } from "../cli/global-flags.ts";
import { print, tell } from "../cli/output.ts";
import { FORMAT_FLAG, OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";
import { printRows } from "../format/list.ts";

const Name = "default";
const Description = "Cubby on this machine, with no daemon";

export const ls = defineCommand({
  summary: "List the one context",
  usage: "",
  example: "context ls",
  args: [0, 0],
  flags: { format: FORMAT_FLAG, quiet: { type: "boolean", short: "q", help: "Print only its name" } },
  run({ format, quiet }) {
    const table = "table {{.Name}}{{if .Current}} *{{end}}\t{{.Description}}\t{{.DockerEndpoint}}\t{{.Error}}";
    const headers = { Name: "NAME", Current: "", Description: "DESCRIPTION", DockerEndpoint: "DOCKER ENDPOINT" };
    const row = { Name, Current: true, Description, DockerEndpoint: "", Error: "" };
    return printRows([row], { table, headers }, quiet ? "{{.Name}}" : format);
  },
});

export const show = defineCommand({
  summary: "Print the name of the context",
  usage: "",
  example: "context show",
  args: [0, 0],
  flags: {},
  run: async () => print(Name),
});

export const inspect = defineCommand({
  summary: "Show the context as JSON",
  usage: "[CONTEXT...]",
  example: "context inspect -f '{{.Name}}'",
  args: [0, Infinity],
  flags: { format: OBJECT_FORMAT_FLAG },
  run({ format }, names) {
    const describe = (name: string): object => {
      requireDefaultContext(name);
      return { Name, Metadata: { Description }, Endpoints: { docker: { Host: "", SkipTLSVerify: false } } };
    };
    return printInspected(names.length > 0 ? names : [Name], describe, format);
  },
});

export const use = defineCommand({
  summary: 'Choose "default", which is always in use',
  usage: "CONTEXT",
  example: "context use default",
  args: [1, 1],
  flags: {},
  async run(_, [name = ""]) {
    requireDefaultContext(name);
    if (clientConfig().currentContext) await forgetCurrentContext();
    print(Name);
    tell(`Current context is now "${Name}"`);
  },
});
