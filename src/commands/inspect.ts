import { CubbyError, tolerate } from "../base/errors.ts";
import { findImage } from "../image/images.ts";
import { findNetwork } from "../net/networks.ts";
import { findContainer } from "../runtime/records/containers.ts";
import { describeVolume } from "../runtime/volumes/describe.ts";
import { findVolume } from "../runtime/volumes/records.ts";
import { defineCommand } from "./cli/command.ts";
import { enterNamespace } from "./cli/process-arguments.ts";
import { inspectContainer, SIZE_FLAG } from "./container/inspect.ts";
import { OBJECT_FORMAT_FLAG } from "./format/flags.ts";
import { printInspected } from "./format/inspect.ts";

/** In the order that they are tried. Each gives undefined for a name that it does not know. */
const KINDS = {
  async container(name: string, withSize?: boolean): Promise<object | undefined> {
    const container = findContainer(name);
    return container && inspectContainer(container, withSize);
  },
  async image(name: string): Promise<object | undefined> {
    const image = tolerate(["BAD_REFERENCE"], () => findImage(name));
    return image && (await import("../engine/images/inspect.ts")).describeImage(image);
  },
  async network(name: string): Promise<object | undefined> {
    const network = findNetwork(name);
    return network && (await import("../net/describe.ts")).describeNetwork(network);
  },
  async volume(name: string): Promise<object | undefined> {
    const volume = findVolume(name);
    return volume && describeVolume(volume);
  },
};

type Kind = keyof typeof KINDS;

export const command = defineCommand({
  summary: "Show containers, images, volumes or networks as JSON",
  usage: "NAME...",
  example: "inspect -f '{{.State.ExitCode}}' job",
  args: [1, Infinity],
  flags: {
    format: OBJECT_FORMAT_FLAG,
    size: SIZE_FLAG,
    type: { type: "string", choices: Object.keys(KINDS) as Kind[], help: "Look only among these" },
  },
  async run({ format, size, type }, names) {
    if (size) await enterNamespace("preferred");
    const find = async (name: string): Promise<object> => {
      for (const describe of type ? [KINDS[type]] : Object.values(KINDS)) {
        const found = await describe(name, size);
        if (found) return found;
      }
      throw new CubbyError("NO_SUCH_OBJECT", `No such ${type ?? "object"}: ${name}`, { hint: "Check the name." });
    };
    return printInspected(names, find, format);
  },
});
