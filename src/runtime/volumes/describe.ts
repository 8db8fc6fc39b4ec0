import { type Volume, volumePath } from "./records.ts";

export interface VolumeInfo {
  CreatedAt: string;
  Driver: "local";
  Labels: Record<string, string> | null;
  Mountpoint: string;
  Name: string;
  Options: Record<string, string> | null;
  Scope: "local";
}

function orNull(pairs: Record<string, string>): Record<string, string> | null {
  return Object.keys(pairs).length > 0 ? pairs : null;
}

export function describeVolume({ name, created, labels, options }: Volume): VolumeInfo {
  return {
    CreatedAt: `${created.slice(0, 19)}Z`,
    Driver: "local",
    Labels: orNull(labels),
    Mountpoint: volumePath(name, "_data"),
    Name: name,
    Options: orNull(options),
    Scope: "local",
  };
}
