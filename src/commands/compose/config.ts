import { toBytes } from "../../base/bytes.ts";
import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { writeFileSync } from "../../base/fs.ts";
import { badValue } from "../../base/values.ts";
import { checkContainerNames } from "../../compose/model/consistency.ts";
import { loadProject, loadTree } from "../../compose/model/load.ts";
import { onlyImages, pinImages, type WithImages } from "../../compose/model/pin.ts";
import { renderProject, writeAs } from "../../compose/model/render.ts";
import type { Project, ProjectOptions } from "../../compose/model/types.ts";
import type { Flags, FlagValues } from "../cli/command.ts";
import { STDOUT, write } from "../cli/output.ts";
import { LIST_FLAGS, listAskedFor } from "./config-lists.ts";
import { defineComposeCommand } from "./define.ts";
import { projectOptions } from "./project.ts";

const FLAGS = {
  format: { type: "string", value: "FORMAT", help: "Write yaml or json, or for --variables also a table" },
  output: { type: "string", short: "o", value: "FILE", help: "Write the project to this file" },
  quiet: { type: "boolean", short: "q", help: "Only check the files" },
  "resolve-image-digests": { type: "boolean", help: "Add to each image its digest, from its registry" },
  "lock-image-digests": { type: "boolean", help: "Write an override file with only those images" },
  "no-interpolate": { type: "boolean", group: "Stages", help: "Leave variables as they are written" },
  "no-normalize": { type: "boolean", group: "Stages", help: "Add no default network, names or dependencies" },
  "no-path-resolution": { type: "boolean", group: "Stages", help: "Leave paths relative" },
  "no-env-resolution": { type: "boolean", group: "Stages", help: "Leave the files of env_file unread" },
  "no-consistency": { type: "boolean", group: "Stages", help: "Do not check the keys against each other" },
  ...LIST_FLAGS,
} as const satisfies Flags;

type ConfigFlags = FlagValues<typeof FLAGS>;

async function withDigests<T extends WithImages>(model: T, flags: ConfigFlags, context: Context): Promise<T> {
  if (!flags["resolve-image-digests"] && !flags["lock-image-digests"]) return model;
  const { inspectDistribution } = await import("../../engine/registries/manifests.ts");
  return pinImages(model, async (name) => (await inspectDistribution(context, { name })).Descriptor.digest);
}

async function render(flags: ConfigFlags, options: ProjectOptions, context: Context): Promise<string> {
  const format = flags.format || "yaml";
  if (format !== "yaml" && format !== "json") throw badValue("--format", format, "Write yaml or json.");
  const locks = flags["lock-image-digests"];
  if (flags["no-interpolate"]) {
    if (options.services?.length) warn("--no-interpolate shows every service, not only those that are named");
    const model = await withDigests(loadTree(options).tree.plain() as WithImages, flags, context);
    return writeAs(format, locks ? onlyImages(model) : model);
  }
  const project = await withDigests(loadProject(options), flags, context);
  if (!flags["no-consistency"]) checkContainerNames(project);
  return renderProject(locks ? (onlyImages(project) as Partial<Project>) : project, format);
}

function save(path: string, text: string): void {
  try {
    writeFileSync(path, toBytes(text));
  } catch (cause) {
    const hint = "Check the path and its permissions.";
    throw new CubbyError("UNWRITABLE_FILE", `cannot write ${path}: ${reasonOf(cause)}`, { hint, cause });
  }
}

export const command = defineComposeCommand({
  summary: "Check the Compose files, and show the project that they make",
  usage: "[SERVICE...]",
  example: "compose config --format json",
  args: [0, Infinity],
  flags: FLAGS,
  async run(flags, services, context, projectFlags) {
    const options: ProjectOptions = {
      ...projectOptions(projectFlags),
      services,
      skipEnvFiles: flags["no-env-resolution"],
      skip: {
        interpolation: flags["no-interpolate"],
        normalization: flags["no-normalize"] || projectFlags.compatibility,
        paths: flags["no-path-resolution"],
        consistency: flags["no-consistency"],
      },
    };
    const list = listAskedFor(flags, options, projectFlags.compatibility);
    const text = list ?? (await render(flags, options, context));
    if (flags.quiet) return;
    if (flags.output) save(flags.output, text);
    else write(STDOUT, text);
  },
});
