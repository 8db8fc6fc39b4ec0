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

/** What is wrong with a mount, in Docker's words. The caller knows how it was written, and so how to name it. */
export function faultOfMount(mount: MountRequest): string | undefined {
  const { Type, Source, BindOptions, VolumeOptions, TmpfsOptions } = mount;
  const foreign = Object.values(OPTIONS_OF).find(
    (key) => key !== OPTIONS_OF[Type] && !isZero(withoutZeros(mount[key] ?? {})),
  );
  if (foreign) return `field ${foreign} must not be specified`;
  if (!mount.Target) return "field Target must not be empty";
  if (!Source && (Type === "bind" || Type === "image")) return "field Source must not be empty";
  if (Type === "bind" && !Source?.startsWith("/")) return `invalid mount path: '${Source}' mount path must be absolute`;
  if (Type === "tmpfs" && Source) return "field Source must not be specified";
  if (BindOptions?.Propagation && !PROPAGATIONS.includes(BindOptions.Propagation))
    return `invalid propagation mode: ${BindOptions.Propagation}`;
  if (VolumeOptions?.Subpath && !Source) return "must not set Subpath when using anonymous volumes";
  if (/^(\/|\.\.(\/|$))/.test(posix.normalize(VolumeOptions?.Subpath ?? "")))
    return "subpath must be a relative path within the volume";
  if ((TmpfsOptions?.SizeBytes ?? 0) < 0 || (TmpfsOptions?.Mode ?? 0) < 0) return "a size or a mode cannot be negative";
  return undefined;
}
