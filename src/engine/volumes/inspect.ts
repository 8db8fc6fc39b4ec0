import type { Context } from "../../base/context.ts";
import { describeVolume, type VolumeInfo } from "../../runtime/volumes/describe.ts";
import { requireVolume } from "../../runtime/volumes/records.ts";

export function inspectVolume(_context: Context, { name }: { name: string }): VolumeInfo {
  return describeVolume(requireVolume(name));
}
