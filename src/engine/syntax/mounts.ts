import { posix } from "node:path";
import { isZero, withoutZeros } from "../../base/shape.ts";
import type { MountRequest } from "../../runtime/records/config.ts";
import { PROPAGATIONS } from "../../runtime/volumes/bind-syntax.ts";

const OPTIONS_OF = {
  bind: "BindOptions",
  volume: "VolumeOptions",
  tmpfs: "TmpfsOptions",
  image: "ImageOptions",
} as const;

/** What is wrong with a mount, as a sentence. The caller knows how it was written, and so how to name it. */
export function faultOfMount(mount: MountRequest): string | undefined {
  const { Type, Source, BindOptions, VolumeOptions, TmpfsOptions } = mount;
  const foreign = Object.values(OPTIONS_OF).find(
    (key) => key !== OPTIONS_OF[Type] && !isZero(withoutZeros(mount[key] ?? {})),
  );
  if (foreign) return `One cannot mix ${foreign} with mount type '${Type}'.`;
  if (!mount.Target) return "A target is required.";
  if (Type === "bind" && !Source?.startsWith("/")) return "A bind needs an absolute source path.";
  if (Type === "tmpfs" && Source) return "A tmpfs has no source.";
  if (Type === "image" && !Source) return "The source must name an image.";
  if (BindOptions?.Propagation && !PROPAGATIONS.includes(BindOptions.Propagation))
    return `The propagation is one of ${PROPAGATIONS.join(", ")}.`;
  if (VolumeOptions?.Subpath && (!Source || /^(\/|\.\.(\/|$))/.test(posix.normalize(VolumeOptions.Subpath))))
    return "A subpath must be a relative path within a named volume.";
  if ((TmpfsOptions?.SizeBytes ?? 0) < 0 || (TmpfsOptions?.Mode ?? 0) < 0)
    return "A size or a mode cannot be negative.";
  return undefined;
}
