import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { parseSize } from "../../base/units.ts";
import { loadProject } from "../../compose/model/load.ts";
import { writeYaml } from "../../compose/model/yaml/write.ts";
import type { Application } from "../../kube/application.ts";
import { applicationOf } from "../../kube/containers.ts";
import { generateManifests } from "../../kube/generate.ts";
import { defineCommand } from "../cli/command.ts";
import { STDOUT, write } from "../cli/output.ts";
import { projectOptions } from "../compose/project.ts";
import { PROJECT_FLAGS, type ProjectFlags } from "../compose/project-flags.ts";

const FILE_FLAGS = {
  file: { ...PROJECT_FLAGS.file, help: "Read this Compose file. The arguments then name services, and none names all" },
  "project-name": PROJECT_FLAGS["project-name"],
  profile: PROJECT_FLAGS.profile,
  "env-file": PROJECT_FLAGS["env-file"],
} as const;

async function readApplication(context: Context, flags: ProjectFlags, names: string[]): Promise<Application> {
  if (flags.file.length > 0) return loadProject({ ...projectOptions(flags), services: names });
  if (names.length === 0 || flags.profile.length > 0 || flags["env-file"].length > 0) {
    const cause = names.length === 0 ? "no container and no Compose file is named" : "--profile and --env-file need -f";
    throw new CubbyError("USAGE", cause, { hint: "Name containers, or a Compose file with -f compose.yaml." });
  }
  const application = await applicationOf(context, names);
  return { ...application, name: flags["project-name"] ?? application.name };
}

function parseVolumeSize(text: string): number {
  const bytes = parseSize(text, "--volume-size");
  if (bytes > 0) return bytes;
  throw new CubbyError("BAD_VALUE", `--volume-size ${text} is no room at all`, { hint: "Give a size such as 10G." });
}

export const command = defineCommand({
  summary: "Print Kubernetes manifests for containers or a Compose file",
  usage: "[CONTAINER...]",
  example: "kube generate -f compose.yaml | kubectl apply -f -",
  args: [0, Infinity],
  flags: {
    ...FILE_FLAGS,
    "service-type": {
      type: "string",
      choices: ["LoadBalancer", "NodePort", "ClusterIP"],
      help: "The type of the Services for published ports. The default is LoadBalancer",
    },
    "volume-size": { type: "string", value: "SIZE", help: "What each volume's claim asks for. The default is 1G" },
  },
  async run(flags, names, context) {
    const serviceType = flags["service-type"] ?? "LoadBalancer";
    const volumeBytes = parseVolumeSize(flags["volume-size"] ?? "1G");
    const application = await readApplication(context, flags as unknown as ProjectFlags, names);
    const manifests = await generateManifests(context, application, { serviceType, volumeBytes });
    write(STDOUT, manifests.map((manifest) => writeYaml(manifest)).join("---\n"));
  },
});
