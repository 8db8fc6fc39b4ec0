import type { MountPoint } from "../../runtime/records/mount-point.ts";
import { volumePath } from "../../runtime/volumes/records.ts";

export interface InspectedMount {
  Type: MountPoint["Type"];
  /** Of a volume. */
  Name?: string;
  Source: string;
  Destination: string;
  Driver?: string;
  Mode: string;
  RW: boolean;
  Propagation: string;
}

export function describeMount(mount: MountPoint): InspectedMount {
  const { Type, Name } = mount;
  return {
    Type,
    Name,
    Source: Name ? volumePath(Name, "_data") : (mount.Source ?? ""),
    Destination: mount.Target,
    Driver: Name && "local",
    Mode: mount.mode || (Name && !mount.anonymous ? "z" : ""),
    RW: !mount.ReadOnly,
    Propagation: Type === "bind" ? (mount.BindOptions?.Propagation ?? "rprivate") : "",
  };
}
