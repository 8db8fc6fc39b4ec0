import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { oneOf, text } from "../../base/shape.ts";
import { findImage, type Image, readConfig } from "../../image/images.ts";
import { needsPull, obtainImage } from "../../image/obtain.ts";
import type { ObtainOptions, PullPolicy } from "../../image/obtain-options.ts";
import { formatPlatform, hostPlatform, parsePlatform, runsArchitecture } from "../../image/platform.ts";
import { familiarName, parseReference, withDefaultTag } from "../../image/reference.ts";
import type { TransferEvent } from "../../image/transfer-events.ts";
import { storeContainer } from "../../runtime/container/create.ts";
import type { Container } from "../../runtime/records/containers.ts";
import { needsCgroup } from "../../runtime/records/limits-config.ts";
import { refuseLowPorts } from "./low-ports.ts";
import { resolveRequest } from "./request/resolve.ts";
import type { Given } from "./request/shapes.ts";

export interface Pull {
  /** As in "busybox:latest". */
  reference: string;
  /** No local image has that name. */
  isMissing: boolean;
}

type PullListener = (event: TransferEvent) => void;

export interface CreateRequest extends Partial<Given> {
  /** "missing" by default. Docker's API never pulls on create. */
  pull?: PullPolicy;
  /** As in "linux/arm64". */
  platform?: string;
  /** Called before a pull begins. What it returns is told the progress. */
  onPull?: (pull: Pull) => PullListener | Promise<PullListener>;
  /** The caller starts the container next, which fills its volumes and warns of limits that cannot be enforced. */
  willStart?: boolean;
}

const PULL_POLICY = oneOf("always", "missing", "never");

function obtainOptions({ pull = "missing", platform }: CreateRequest): ObtainOptions {
  return {
    pull: PULL_POLICY(pull, "pull"),
    platform: platform ? parsePlatform(text(platform, "platform")) : undefined,
  };
}

/**
 * Whether `createContainer` has to run inside the user namespace: to fill volumes, to unpack a pull, or to remove what
 * a --rm container of that name left. Of the container's settings it reads only the name and the image.
 */
export async function createNeedsNamespace(_context: Context, request: CreateRequest): Promise<boolean> {
  const { name, config, willStart } = request;
  if (!willStart || needsPull(config?.Image ?? "", obtainOptions(request))) return true;
  return Boolean(name && (await import("../../runtime/container/remove.ts")).findUnremoved(name));
}

async function fetchImage(context: Context, name: string, request: CreateRequest): Promise<Image> {
  const options = obtainOptions(request);
  if (request.onPull && needsPull(name, options)) {
    const reference = familiarName(withDefaultTag(parseReference(name)));
    options.report = await request.onPull({ reference, isMissing: !findImage(name) });
  }
  const image = await obtainImage(context, name, options);
  const [own, host] = [readConfig(image), hostPlatform()];
  if (!options.platform && !runsArchitecture(host, own)) {
    const platforms = `(${formatPlatform(own)}) does not match the detected host platform (${formatPlatform(host)})`;
    warn(`The requested image's platform ${platforms} and no specific platform was requested`);
  }
  return image;
}

/**
 * Checks all of the request, its types included, before it pulls or makes anything. A setting that cannot take effect
 * gives a warning. No prune takes the new container until it has been started or the context ends.
 */
export async function createContainer(context: Context, request: CreateRequest): Promise<Container> {
  const resolved = await resolveRequest(request);
  if (request.willStart && resolved.hostConfig.NetworkMode !== "host") refuseLowPorts(resolved.hostConfig.PortBindings);
  const container = await storeContainer(context, resolved, await fetchImage(context, resolved.config.Image, request));
  if (container.hostConfig.Privileged) {
    const { isInstaller, INSTALLER_NOTICE } = await import("../../sandbox/foreign/installers.ts");
    if (isInstaller(resolved.config.Image)) warn(INSTALLER_NOTICE);
  }
  if (request.willStart) return container;
  if (needsCgroup(container.hostConfig))
    (await import("../../runtime/limits/host.ts")).warnOfMissingControllers(container.hostConfig);
  if (container.mounts.some((mount) => mount.Name))
    await (await import("../../runtime/container/files.ts")).seedContainerVolumes(container);
  const { WorkingDir } = resolved.config;
  if (WorkingDir)
    await (await import("../../runtime/container/files.ts")).prepareWorkingDirectory(container, WorkingDir);
  return container;
}
