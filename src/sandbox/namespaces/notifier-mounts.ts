import { tolerate } from "../../base/errors.ts";
import { realpathSync } from "../../base/fs.ts";
import { storePath } from "../../store/paths.ts";
import { mountTable } from "../../sys/mount-table.ts";
import { holdsCallersFiles, isHostDirectory } from "../mounts.ts";
import type { MountSpec, SandboxSpec } from "../spec.ts";
import type { Notifier } from "./notifier.ts";

const GONE = ["ENOENT", "ENOTDIR", "ELOOP", "EACCES"];

/** Where the mounts beneath these directories of the host have come to lie. */
function submountTargets(mounts: MountSpec[]): string[] {
  const points = mounts.length > 0 ? mountTable().map(({ point }) => point) : [];
  return mounts.flatMap((mount) => {
    const source = mount.kind === "bind" && tolerate(GONE, () => realpathSync(String(mount.source)));
    const beneath = source ? points.filter((point) => point.startsWith(`${source}/`)) : [];
    return beneath.map((point) => mount.target + point.slice(String(source).length));
  });
}

export function isVolume(mount: MountSpec): boolean {
  return mount.kind === "bind" && !holdsCallersFiles(mount) && String(mount.source).startsWith(storePath("volumes"));
}

/** Tells a notifier whose each mount is. What it hears first of a mount counts. */
export function describeMounts({ root, mounts }: SandboxSpec, notifier: Notifier): void {
  const add = (of: "host" | "store", targets: string[]): void => {
    for (const target of targets) tolerate(GONE, () => notifier.addMount(root.open(target), of));
  };
  const targetsOf = (test: (mount: MountSpec) => boolean): string[] => mounts.filter(test).map(({ target }) => target);
  add("store", ["/", ...targetsOf(isVolume)]);
  add("host", [...targetsOf(holdsCallersFiles), ...submountTargets(mounts.filter(isHostDirectory))]);
}
