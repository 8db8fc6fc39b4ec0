// --mount type=image: the files of another image, read-only.

import type { Context } from "../../base/context.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { mkdirSync } from "../../base/fs.ts";
import { obtainImage } from "../../image/obtain.ts";
import type { Digest } from "../../image/oci.ts";
import { openRootfs } from "../../sandbox/rootfs/index.ts";
import type { MountSpec } from "../../sandbox/spec.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { scoped } from "../../sys/descriptors.ts";
import { clonePart } from "../../sys/mounts.ts";
import type { MountRequest } from "../records/config.ts";
import { type Container, containerPath } from "../records/containers.ts";
import type { MountPoint } from "../records/mount-point.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";

/** The id of each mounted image by the name that was given. They are pinned. */
export async function mountedImageIds(context: Context, mounts: MountRequest[]): Promise<Map<string, Digest>> {
  const ids = new Map<string, Digest>();
  for (const { Type, Source = "" } of mounts) {
    if (Type === "image") ids.set(Source, (await obtainImage(context, Source, { pull: "never" })).id);
  }
  return ids;
}

export async function imageMountSpec(
  container: Container,
  mount: MountPoint,
  imageId: Digest,
  held: DisposableStack,
): Promise<MountSpec> {
  // It is opened as a root of its own, which every storage driver can give as a mount that lasts.
  const directory = containerPath(container.id, "mounted-images", String(container.mounts.indexOf(mount)));
  mkdirSync(directory, { recursive: true });
  const { layers } = rootfsOptions({ ...container, imageId });
  using tree = await openRootfs({ layers, directory, initLayer: "none", volatile: true });
  const subpath = mount.ImageOptions?.Subpath ?? "/";
  try {
    using part = scoped(tree.open(subpath));
    const source = held.use(
      scoped(isInUserNamespace() ? clonePart(tree.fd, part.fd, directory) : tree.open(subpath)),
    ).fd;
    return { kind: "bind", source, detached: true, target: mount.Target, readOnly: true };
  } catch (cause) {
    throw new CubbyError("BAD_MOUNT", `cannot mount ${subpath} of the image ${mount.Source}: ${reasonOf(cause)}`, {
      hint: "Check that the image has that path.",
    });
  }
}
