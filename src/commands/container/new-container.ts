// What `run` and `create` share: flags, then the image, then the container.

import { closeSync, writeSync } from "node:fs";
import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { openSync, rmSync } from "../../base/fs.ts";
import { findImage, type Image, readConfig } from "../../image/images.ts";
import { needsPull, obtainImage } from "../../image/obtain.ts";
import type { ObtainOptions } from "../../image/obtain-options.ts";
import { formatPlatform, hostPlatform, parsePlatform } from "../../image/platform.ts";
import { familiarName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { createContainer } from "../../runtime/container/create.ts";
import type { ContainerRequest } from "../../runtime/records/config.ts";
import type { Container } from "../../runtime/records/containers.ts";
import type { FlagValues } from "../cli/command.ts";
import { STDERR, tell } from "../cli/output.ts";
import { optional } from "../cli/values.ts";

export const IMAGE_FLAGS = {
  pull: { type: "string", choices: ["always", "missing", "never"], help: "When to pull the image", group: "Image" },
  platform: { type: "string", value: "OS/ARCH", help: "Use the image for this platform", group: "Image" },
  quiet: { type: "boolean", short: "q", help: "Do not show the pull", group: "Image" },
} as const;

type ImageFlags = FlagValues<typeof IMAGE_FLAGS>;

function obtainOptions({
  pull = "missing",
  platform = process.env.DOCKER_DEFAULT_PLATFORM,
}: ImageFlags): ObtainOptions {
  return { pull, platform: optional(platform || undefined, parsePlatform) };
}

export function willPull(name: string, flags: ImageFlags): boolean {
  return needsPull(name, obtainOptions(flags));
}

async function fetchImage(context: Context, name: string, flags: ImageFlags): Promise<Image> {
  const options = obtainOptions(flags);
  if (!flags.quiet && needsPull(name, options)) {
    if (!findImage(name)) tell(`Unable to find image '${familiarName(withDefaultTag(parseReference(name)))}' locally`);
    options.report = (await import("../image/progress.ts")).transferPrinter(STDERR);
  }
  const image = await obtainImage(context, name, options);
  const [own, host] = [readConfig(image), hostPlatform()];
  if (!options.platform && own.architecture && own.architecture !== host.architecture) {
    const platforms = `(${formatPlatform(own)}) does not match the detected host platform (${formatPlatform(host)})`;
    warn(`The requested image's platform ${platforms} and no specific platform was requested`);
  }
  return image;
}

function createIdFile(path: string): number {
  try {
    return openSync(path, "wx");
  } catch (cause) {
    const taken = hasCode(cause, "EEXIST");
    const message = taken
      ? `container ID file found: ${path}`
      : `cannot create the container ID file ${path}: ${reasonOf(cause)}`;
    const hint = taken ? "Make sure that the other container is not running, and delete the file." : "Check the path.";
    throw new CubbyError("BAD_CIDFILE", message, { hint });
  }
}

export async function newContainer(context: Context, request: ContainerRequest, flags: ImageFlags): Promise<Container> {
  const create = async (): Promise<Container> =>
    createContainer(context, request, await fetchImage(context, request.config.Image, flags));
  const path = request.hostConfig.ContainerIDFile;
  if (!path) return create();
  const fd = createIdFile(path);
  try {
    const container = await create();
    writeSync(fd, container.id);
    return container;
  } catch (error) {
    rmSync(path);
    throw error;
  } finally {
    closeSync(fd);
  }
}
