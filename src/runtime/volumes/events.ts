import { recordEvent } from "../../store/events.ts";
import type { Container } from "../records/containers.ts";

/** Records that a container's volumes are mounted and, when the result is disposed of, that they no longer are. */
export function recordMounts({ id, mounts }: Container): Disposable {
  const common = { driver: "local", container: id };
  for (const { Name, Target, ReadOnly } of mounts) {
    const attributes = { ...common, destination: Target, "read/write": String(!ReadOnly), propagation: "" };
    if (Name) recordEvent("volume", "mount", Name, attributes);
  }
  return {
    [Symbol.dispose]() {
      for (const { Name } of mounts) if (Name) recordEvent("volume", "unmount", Name, common);
    },
  };
}
