// Every way of asking for a mount becomes a MountPoint when the container is created.

import { posix } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { existsSync, mkdirSync } from "../../base/fs.ts";
import type { Digest } from "../../image/oci.ts";
import type { ContainerConfig, HostConfig } from "../records/config.ts";
import { requireContainer } from "../records/containers.ts";
import type { MountPoint } from "../records/mount-point.ts";
import { asksForApiSocket } from "./api-socket.ts";
import { checkTarget, parseBind } from "./bind-syntax.ts";
import { checkVolumeRequest, ensureVolume, type VolumeRequest } from "./records.ts";

function inherited(text: string): MountPoint[] {
  const [name = "", mode, ...rest] = text.split(":");
  if (rest.length > 0 || (mode !== undefined && !/^(ro|rw|[zZ])(,(ro|rw|[zZ]))?$/.test(mode))) {
    throw new CubbyError("BAD_MOUNT", `invalid mode: ${[mode, ...rest].join(":")} in --volumes-from ${text}`, {
      hint: "Write CONTAINER[:ro|:rw].",
    });
  }
  const mounts = requireContainer(name).mounts.filter((mount) => mount.Type !== "tmpfs");
  return mounts.map((mount) => ({
    ...mount,
    ReadOnly: mount.ReadOnly || mode?.includes("ro"),
    ...(mount.Type === "volume" && { VolumeOptions: { ...mount.VolumeOptions, NoCopy: true } }),
  }));
}

function volumeRequest({ Name, Source, VolumeOptions }: MountPoint): VolumeRequest {
  const driver = VolumeOptions?.DriverConfig;
  return {
    name: Name ?? (Source || undefined),
    driver: driver?.Name,
    labels: VolumeOptions?.Labels,
    options: driver?.Options,
  };
}

function checkSource(mount: MountPoint): void {
  if (mount.Type === "volume") checkVolumeRequest(volumeRequest(mount));
  if (asksForApiSocket(mount)) return;
  if (mount.Type !== "bind" || mount.BindOptions?.CreateMountpoint || existsSync(toBytes(mount.Source ?? ""))) return;
  throw new CubbyError(
    "BAD_MOUNT",
    `invalid mount config for type "bind": bind source path does not exist: ${mount.Source}`,
    {
      hint: "Make it first, or use -v, which makes a missing directory.",
    },
  );
}

/** Checks all and makes nothing. The user's own mounts win over --volumes-from, and those over the image's volumes. */
export function planMountPoints(config: ContainerConfig, hostConfig: HostConfig): MountPoint[] {
  const own: MountPoint[] = [...(hostConfig.Binds ?? []).map((text) => parseBind(text)), ...(hostConfig.Mounts ?? [])];
  const tmpfs = Object.keys(hostConfig.Tmpfs ?? {}).map(checkTarget);
  const targets = [...own.map((mount) => checkTarget(mount.Target)), ...tmpfs];
  const twice = targets.find((target, index) => targets.indexOf(target) !== index);
  if (twice)
    throw new CubbyError("BAD_MOUNT", `Duplicate mount point: ${twice}`, { hint: "Give each path one mount." });

  const declared = Object.keys(config.Volumes ?? {}).map(
    (path): MountPoint => ({ Type: "volume", Target: posix.resolve("/", path) }),
  );
  const all = [...declared, ...(hostConfig.VolumesFrom ?? []).flatMap(inherited), ...own];
  const byTarget = new Map(all.map((mount) => [checkTarget(mount.Target), mount]));
  const mounts = [...byTarget]
    .filter(([Target]) => !tmpfs.includes(Target))
    .map(([Target, mount]) => ({ ...mount, Target }));
  if (mounts.some(({ Type, Name }) => Type === "volume" && !Name))
    checkVolumeRequest({ driver: hostConfig.VolumeDriver });
  mounts.forEach(checkSource);
  return mounts;
}

/** Makes the directory that a -v names, if it is missing. */
export function ensureBindSource({ Source = "", BindOptions }: MountPoint): void {
  try {
    if (BindOptions?.CreateMountpoint && !existsSync(toBytes(Source))) mkdirSync(toBytes(Source), { recursive: true });
  } catch (cause) {
    throw new CubbyError("BAD_MOUNT", `cannot make the mount source ${Source}: ${reasonOf(cause)}`, {
      hint: "Check the path, or make the directory first.",
    });
  }
}

/** Under `lockContainers`: makes the volumes that are missing. */
export function createMountSources(mounts: MountPoint[], imageIds?: Map<string, Digest>): MountPoint[] {
  return mounts.map((mount) => {
    if (mount.Type === "image") return { ...mount, imageId: mount.imageId ?? imageIds?.get(mount.Source ?? "") };
    if (mount.Type !== "volume" || mount.Name) return mount;
    return { ...mount, Name: ensureVolume(volumeRequest(mount)).name, anonymous: !mount.Source };
  });
}
