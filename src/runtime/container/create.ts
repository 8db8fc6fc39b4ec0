import { hostname } from "node:os";
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { renameSync } from "../../base/fs.ts";
import { timestamp } from "../../base/units.ts";
import { type Image, readConfig } from "../../image/images.ts";
import { foreignArchitecture } from "../../image/platform.ts";
import { tryLock } from "../../store/locks.ts";
import { storeDirectory } from "../../store/paths.ts";
import { syncDirectory } from "../../store/records.ts";
import { Scratch } from "../../store/scratch.ts";
import { randomHex } from "../../sys/syscall.ts";
import { type ContainerRequest, commandOf } from "../records/config.ts";
import {
  type Container,
  claimName,
  containerPath,
  findByName,
  lockContainers,
  recordContainerEvent,
  writeContainer,
} from "../records/containers.ts";
import { creationLock } from "../records/state.ts";
import { callerIdsOf, keptUser } from "../security/keep-id.ts";
import { createMountSources, planMountPoints } from "../volumes/mount-points.ts";
import { withImageDefaults } from "./image-defaults.ts";
import { randomName } from "./random-name.ts";

/** A short id of digits alone would pass for a number, or as a host name for an address. */
function newId(): string {
  const id = randomHex(32);
  return /^\d{12}/.test(id) ? newId() : id;
}

/** Makes the record and the volumes. What depends on the image is checked first. `image` must be pinned. */
export async function storeContainer(context: Context, request: ContainerRequest, image: Image): Promise<Container> {
  const { hostConfig, endpoints } = request;
  const id = newId();
  const imageConfig = readConfig(image);
  const config = withImageDefaults(request.config, imageConfig.config ?? {});
  config.User = keptUser(request, config.User) ?? config.User;
  config.Hostname ||= hostConfig.NetworkMode === "host" ? hostname() : id.slice(0, 12);
  if (commandOf(config).length === 0) {
    throw new CubbyError("NO_COMMAND", "no command specified", {
      hint: "The image has no CMD, so give one after its name.",
    });
  }
  const chosenName = request.name || undefined;
  const asked = { id, name: chosenName ?? id, created: timestamp(), imageId: image.id, config, hostConfig, mounts: [] };
  if (hostConfig.LogConfig) await (await import("../logs/settings.ts")).checkLogConfig(asked);
  if (chosenName) await (await import("./remove.ts")).freeName(chosenName);

  const mountsImage = hostConfig.Mounts?.some(({ Type }) => Type === "image");
  const imageIds = mountsImage
    ? await (await import("../volumes/image-mounts.ts")).mountedImageIds(context, hostConfig.Mounts ?? [])
    : undefined;

  context.resources.use(tryLock(creationLock(id)));
  using draft = new Scratch();
  using _lock = await lockContainers();
  context.signal.throwIfAborted();
  const planned = planMountPoints(config, hostConfig);
  const name = chosenName ?? randomName((candidate) => findByName(candidate) !== undefined);
  claimName(name, id);
  const mounts = createMountSources(planned, imageIds);
  const container: Container = {
    ...asked,
    name,
    created: timestamp(),
    mounts,
    endpoints,
    architecture: foreignArchitecture(imageConfig),
    callerIds: callerIdsOf(request),
  };
  writeContainer(container, draft.path);
  const parent = storeDirectory("containers");
  renameSync(draft.path, containerPath(id));
  if (!hostConfig.AutoRemove) [parent, storeDirectory("container-names")].forEach(syncDirectory);
  recordContainerEvent(container, "create");
  return container;
}
