// What `run` and `create` share: the flags about the image, and the file for the id.
import { closeSync, writeSync } from "node:fs";
import type { Context } from "../../base/context.ts";
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { openSync, rmSync } from "../../base/fs.ts";
import { type CreateRequest, createContainer } from "../../engine/containers/create.ts";
import type { Container } from "../../runtime/records/containers.ts";
import type { FlagValues } from "../cli/command.ts";
import { STDERR, tell } from "../cli/output.ts";

export const IMAGE_FLAGS = {
  pull: {
    type: "string",
    choices: ["always", "missing", "never"],
    refusal: (value: string) => `invalid pull option: '${value}'`,
    help: "When to pull the image",
    group: "Image",
  },
  platform: { type: "string", value: "OS/ARCH", help: "Use the image for this platform", group: "Image" },
  quiet: { type: "boolean", short: "q", help: "Do not show the pull", group: "Image" },
} as const;

const showPull: CreateRequest["onPull"] = async ({ reference, isMissing }) => {
  if (isMissing) tell(`Unable to find image '${reference}' locally`);
  return (await import("../image/progress.ts")).transferPrinter(STDERR);
};

export function imageOptions(flags: FlagValues<typeof IMAGE_FLAGS>): CreateRequest {
  const { pull, platform = process.env.DOCKER_DEFAULT_PLATFORM, quiet } = flags;
  return { pull, platform, onPull: quiet ? undefined : showPull };
}

function createIdFile(path: string): number {
  try {
    return openSync(path, "wx");
  } catch (cause) {
    const taken = hasCode(cause, "EEXIST");
    const message = taken
      ? `container ID file found, make sure the other container isn't running or delete ${path}`
      : `cannot create the container ID file ${path}: ${reasonOf(cause)}`;
    const hint = taken ? undefined : "Check the path.";
    throw new CubbyError("BAD_CIDFILE", message, { hint });
  }
}

export async function newContainer(context: Context, request: CreateRequest): Promise<Container> {
  const path = request.hostConfig?.ContainerIDFile;
  if (!path) return createContainer(context, request);
  const fd = createIdFile(path);
  try {
    const container = await createContainer(context, request);
    writeSync(fd, container.id);
    return container;
  } catch (error) {
    rmSync(path);
    throw error;
  } finally {
    closeSync(fd);
  }
}
