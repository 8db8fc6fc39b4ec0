import { CubbyError } from "../../base/errors.ts";
import { readImage } from "../../image/images.ts";
import type { RootfsOptions } from "../../sandbox/rootfs/index.ts";
import { type Container, containerPath } from "./containers.ts";

export function rootfsOptions({ id, name, imageId, hostConfig }: Container): RootfsOptions {
  const image = readImage(imageId);
  if (!image) {
    throw new CubbyError("NO_SUCH_IMAGE", `the image ${imageId} of container ${name} is gone`, {
      hint: "Pull or load that image again, or remove the container.",
    });
  }
  return {
    layers: image.layers,
    directory: containerPath(id),
    initLayer: "container",
    volatile: hostConfig.AutoRemove ?? false,
  };
}
