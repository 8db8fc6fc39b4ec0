// containers/ID/container.json says what a container is. container-names/NAME, a symlink to the id, is an index of it.

import { join } from "node:path";
import { CubbyError, hasCode, unlessMissing } from "../../base/errors.ts";
import { readlinkSync, rmSync, symlinkSync, unlinkSync } from "../../base/fs.ts";
import type { Digest } from "../../image/oci.ts";
import type { EndpointRequest } from "../../net/request.ts";
import { recordEvent } from "../../store/events.ts";
import { acquireLock, type Lock } from "../../store/locks.ts";
import type { Owner } from "../../store/ownership.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { isDamaged, readDirectoryRecord, readEach, recordNames, type Shape, writeRecord } from "../../store/records.ts";
import type { ContainerConfig, HostConfig } from "./config.ts";
import type { MountPoint } from "./mount-point.ts";

export interface Container {
  id: string;
  name: string;
  created: string;
  imageId: Digest;
  /** The image's, unless that is this machine's. */
  architecture?: string;
  /** With the image's defaults filled in. */
  config: ContainerConfig;
  hostConfig: HostConfig;
  mounts: MountPoint[];
  /** The networks that it is on. See `endpointsOf`. */
  endpoints?: EndpointRequest[];
  /** The caller's ids inside, if it was asked to run as the caller. With keep-id and without this, it swaps its ids. */
  callerIds?: Owner;
}

const NAME = /^[a-zA-Z0-9][a-zA-Z0-9_.-]{0,254}$/;

const SHAPE: Shape<Container> = {
  id: "string",
  name: "string",
  created: "string",
  imageId: "string",
  config: "object",
  hostConfig: "object",
  mounts: "array",
};

export function containerPath(id: string, ...parts: string[]): string {
  return storePath("containers", id, ...parts);
}

/** Guards every change to container.json, to names, and to which volumes exist. It is held only briefly. */
export function lockContainers(): Promise<Lock> {
  return acquireLock("containers");
}

export function readContainer(id: string): Container | undefined {
  return readDirectoryRecord(containerPath(id, "container.json"), SHAPE);
}

/** In place of a damaged record it gives one that knows only the id and the name, which is enough for a removal. */
export function salvageContainer(id: string): Container | undefined {
  try {
    return readContainer(id);
  } catch (error) {
    if (!hasCode(error, "DAMAGED_RECORD")) throw error;
    const name = recordNames(storePath("container-names")).find((link) => linkedId(link) === id) ?? id;
    const config = { Image: "" } as ContainerConfig;
    return { id, name, created: "", imageId: "sha256:", config, hostConfig: {}, mounts: [] };
  }
}

/** Those that `listContainers` leaves out, salvaged. */
export function damagedContainers(among: (id: string) => boolean = () => true): Container[] {
  const ids = recordNames(storePath("containers")).filter((id) => among(id) && isDamaged(() => readContainer(id)));
  return ids.flatMap((id) => salvageContainer(id) ?? []);
}

export function writeContainer(container: Container, directory = containerPath(container.id)): void {
  writeRecord(join(directory, "container.json"), container, { durable: !container.hostConfig.AutoRemove });
}

export async function updateContainer(id: string, change: (container: Container) => void): Promise<Container> {
  using _lock = await lockContainers();
  const container = requireContainer(id);
  change(container);
  writeContainer(container);
  return container;
}

/** Newest first. */
export function listContainers(): Container[] {
  return readEach(storePath("containers"), readContainer).sort((one, other) => (one.created < other.created ? 1 : -1));
}

export function checkName(name: string): string {
  const bare = name.replace(/^\//, "");
  if (NAME.test(bare)) return bare;
  throw new CubbyError("BAD_NAME", `Invalid container name (${name}), only [a-zA-Z0-9][a-zA-Z0-9_.-] are allowed`, {
    hint: "Choose another, of at most 255 characters.",
  });
}

function linkedId(name: string): string | undefined {
  return NAME.test(name) ? unlessMissing(() => readlinkSync(storePath("container-names", name))) : undefined;
}

/** A link whose container is gone or renamed is what a crash left, and counts for nothing. */
export function findByName(name: string, read = salvageContainer): Container | undefined {
  const id = linkedId(name);
  const container = id ? read(id) : undefined;
  return container?.name === name ? container : undefined;
}

/** Under `lockContainers`, before the record gets the name. */
export function claimName(name: string, id: string): void {
  const holder = findByName(name);
  if (holder) {
    const message = `Conflict. The container name "/${name}" is already in use by container "${holder.id}"`;
    throw new CubbyError("NAME_IN_USE", message, { hint: "Remove or rename that container first." });
  }
  const link = join(storeDirectory("container-names"), name);
  rmSync(link, { force: true });
  symlinkSync(id, link);
}

/** Under `lockContainers`, after the record has lost the name. */
export function releaseName(name: string, id: string): void {
  if (linkedId(name) === id) unlinkSync(storePath("container-names", name));
}

/** Deletes the links that crashes left. */
export async function sweepNames(): Promise<void> {
  using _lock = await lockContainers();
  for (const name of recordNames(storePath("container-names")))
    if (!findByName(name)) rmSync(storePath("container-names", name));
}

/** By id, name or the start of an id, in that order. */
export function findContainer(text: string, read = readContainer): Container | undefined {
  const exact = (/^[0-9a-f]{64}$/.test(text) && read(text)) || findByName(text.replace(/^\//, ""), read);
  if (exact || !/^[0-9a-f]+$/.test(text)) return exact;
  const ids = recordNames(storePath("containers")).filter((id) => id.startsWith(text));
  if (ids.length > 1) {
    throw new CubbyError("AMBIGUOUS_ID", `multiple IDs found with provided prefix: ${text}`, {
      hint: "Give more digits.",
    });
  }
  return ids[0] ? read(ids[0]) : undefined;
}

export function noSuchContainer(text: string): CubbyError {
  const subject = text.trim() ? text : "invalid container name or ID: value is empty";
  return new CubbyError("NO_SUCH_CONTAINER", `No such container: ${subject}`, { hint: "See 'cubby ps -a'." });
}

export function requireContainer(text: string, read = readContainer): Container {
  const container = findContainer(text, read);
  if (!container) throw noSuchContainer(text);
  return container;
}

export function recordContainerEvent(
  container: Container,
  action: string,
  attributes: Record<string, string> = {},
): void {
  const { config, name } = container;
  recordEvent("container", action, container.id, { ...config.Labels, ...attributes, image: config.Image, name });
}
