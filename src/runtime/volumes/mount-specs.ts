// A container's mount points as the sandbox takes them.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { sharedMemory } from "../../sandbox/shared-memory.ts";
import type { MountSpec, Propagation } from "../../sandbox/spec.ts";
import { mapsOwner } from "../../store/ownership.ts";
import { scoped } from "../../sys/descriptors.ts";
import { Root } from "../../sys/root.ts";
import { type Container, containerPath } from "../records/containers.ts";
import type { MountPoint } from "../records/mount-point.ts";
import { API_SOCKET_FILE, asksForApiSocket } from "./api-socket.ts";
import { checkTarget } from "./bind-syntax.ts";
import { ensureBindSource } from "./mount-points.ts";
import { requireVolume, volumeData } from "./records.ts";
import { mountedTmpfsOptions, parseTmpfsOptions } from "./tmpfs-options.ts";

/** Without a mode of its own it takes that of the directory it covers, as in Docker. */
function tmpfs(target: string, options: string, root: Root): MountSpec {
  const { flags, data } = parseTmpfsOptions(options);
  const covered = root.stat(target);
  const mode = covered?.kind === "directory" ? [`mode=${covered.mode.toString(8)}`] : [];
  const id = (key: string): number => Number(data.findLast((word) => word.startsWith(key))?.slice(key.length) ?? 0);
  const owner = { uid: id("uid="), gid: id("gid=") };
  const words = [...mode, ...data];
  if (!(owner.uid >= 0 && owner.gid >= 0) || mapsOwner(owner))
    return { kind: "tmpfs", target, flags, data: words.join(",") };
  return { kind: "tmpfs", target, flags, data: words.filter((word) => !/^[ug]id=/.test(word)).join(","), owner };
}

function openSubpath(data: string, subpath: string): number {
  try {
    using volume = Root.at(data);
    return volume.open(subpath);
  } catch (cause) {
    throw new CubbyError("BAD_MOUNT", `cannot access path ${subpath} of the volume: ${reasonOf(cause)}`, {
      hint: "Make it in the volume first.",
    });
  }
}

function specOf(container: Container, mount: MountPoint, root: Root, held: DisposableStack): MountSpec {
  const { Target: target, ReadOnly: readOnly, BindOptions } = mount;
  if (mount.Type === "tmpfs") return tmpfs(target, mountedTmpfsOptions(mount), root);
  if (mount.Type === "bind") {
    ensureBindSource(mount);
    if (BindOptions?.Propagation?.endsWith("shared")) {
      warn(`mounts that the container makes under ${target} will not reach the host: that needs root.`);
    }
    return {
      kind: "bind",
      source: mount.Source ?? "",
      target,
      readOnly,
      writableBeneath: BindOptions?.ReadOnlyNonRecursive,
      recursive: !BindOptions?.NonRecursive,
      propagation: BindOptions?.Propagation as Propagation | undefined,
    };
  }
  const volume = requireVolume(mount.Name ?? "");
  const data = volumeData(volume);
  if (!data) return tmpfs(target, `exec,${volume.options.o ?? ""},${readOnly ? "ro" : ""}`, root);
  const subpath = mount.VolumeOptions?.Subpath;
  const source = subpath ? held.use(scoped(openSubpath(data, subpath))).fd : data;
  const asHost = container.callerIds && !volume.ownersUnswapped;
  return { kind: "bind", source, target, asHost, readOnly: readOnly || volume.options.o?.split(",").includes("ro") };
}

/** There is none while the container is stopped. */
function apiSocketSpecs({ id }: Container, { Target: target, ReadOnly: readOnly }: MountPoint): MountSpec[] {
  const source = containerPath(id, API_SOCKET_FILE);
  return existsSync(source) ? [{ kind: "bind", source, target, readOnly }] : [];
}

/** Descriptors that the mounts need go into `held`, which must last until the sandbox has started. */
export async function mountSpecs(container: Container, root: Root, held: DisposableStack): Promise<MountSpec[]> {
  const { mounts, hostConfig } = container;
  const specs = Object.entries(hostConfig.Tmpfs ?? {}).map(([target, options]) =>
    tmpfs(checkTarget(target), options, root),
  );
  for (const mount of mounts) {
    if (asksForApiSocket(mount)) specs.push(...apiSocketSpecs(container, mount));
    else if (!mount.imageId) specs.push(specOf(container, mount, root, held));
    else specs.push(await (await import("./image-mounts.ts")).imageMountSpec(container, mount, mount.imageId, held));
  }
  if (!hostConfig.ShmSize || specs.some(({ target }) => target === "/dev/shm")) return specs;
  return [sharedMemory(hostConfig.ShmSize), ...specs];
}
