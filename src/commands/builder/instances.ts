// CI scripts make, choose and remove a builder around their builds. Here every name stands for the one that is built in.

import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { isNamedDocker } from "../../base/program-name.ts";
import { BUILDX_VERSION, VERSION } from "../../base/version.ts";
import { type Command, defineCommand, type Flags } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printRows } from "../format/list.ts";

const DEFAULT = "default";

function accepted(switches: string[], valued: string[] = []): Flags {
  const help = "Has no effect on the one builder";
  return Object.fromEntries([
    ...switches.map((name) => [name, { type: "boolean", help, short: name === "force" ? "f" : undefined }]),
    ...valued.map((name) => [name, { type: "list", help }]),
  ]);
}

function warnOfNoEffect(name: string): void {
  warn(`buildx ${name} has no effect: Cubby has one builder, which is always ready and goes by any name.`);
}

async function platformsOf(context: Context): Promise<string> {
  await enterNamespace("preferred");
  return (await (await import("../../engine/system/platforms.ts")).listPlatforms(context)).join(", ");
}

function withoutEffect(name: string, flags: Flags): Command {
  return defineCommand({
    summary: "Accepted for scripts: there is one builder",
    usage: "[BUILDER...]",
    example: `buildx ${name} ci`,
    args: [0, Infinity],
    flags,
    run: async () => warnOfNoEffect(name),
  });
}

export const use = withoutEffect("use", accepted(["default", "global"]));
export const stop = withoutEffect("stop", {});
export const rm = withoutEffect("rm", accepted(["all-inactive", "force", "keep-daemon", "keep-state"]));

export const create = defineCommand({
  summary: "Print a name for the one builder",
  usage: "[ENDPOINT]",
  example: "buildx create --name ci --use",
  args: [0, 1],
  flags: {
    name: { type: "string", value: "BUILDER", help: "The name to print" },
    ...accepted(
      ["append", "bootstrap", "leave", "use"],
      ["buildkitd-config", "buildkitd-flags", "config", "driver", "driver-opt", "node", "platform"],
    ),
  },
  async run({ name }) {
    warnOfNoEffect("create");
    print(name || DEFAULT);
  },
});

export const inspect = defineCommand({
  summary: "Describe the one builder",
  usage: "[BUILDER]",
  example: "buildx inspect --bootstrap",
  args: [0, 1],
  flags: {
    bootstrap: { type: "boolean", help: "It is always ready" },
    builder: { type: "string", value: "BUILDER", help: "The same as the argument" },
  },
  async run({ builder }, [name = builder ?? DEFAULT], context) {
    const platforms = await platformsOf(context);
    print(`Name:   ${name}\nDriver: cubby\n\nNodes:`);
    print(`Name:      ${name}\nStatus:    running\nPlatforms: ${platforms}`);
  },
});

export const ls = defineCommand({
  summary: "List the one builder",
  usage: "",
  example: "buildx ls",
  args: [0, 0],
  flags: { format: FORMAT_FLAG, "no-trunc": { type: "boolean", help: "Nothing is ever shortened" } },
  async run({ format }, _args, context) {
    const table = "table {{.Name}}{{if .Current}}*{{end}}\t{{.DriverEndpoint}}\t{{.Status}}\t{{.Platforms}}";
    const headers = {
      Name: "NAME/NODE",
      Current: "",
      DriverEndpoint: "DRIVER/ENDPOINT",
      Status: "STATUS",
      Platforms: "PLATFORMS",
    };
    const row = {
      Name: DEFAULT,
      Current: true,
      DriverEndpoint: "cubby",
      Status: "running",
      Platforms: await platformsOf(context),
    };
    return printRows([row], { table, headers }, format);
  },
});

export const version = defineCommand({
  summary: "Print the builder's version",
  usage: "",
  example: "buildx version",
  args: [0, 0],
  flags: {},
  run: async () => print(isNamedDocker() ? `cubby v${BUILDX_VERSION} ${VERSION}` : `cubby v${VERSION}`),
});
