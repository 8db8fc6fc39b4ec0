// What all back ends check and say of mounts.
import { CubbyError, hasCode, reasonOf } from "../base/errors.ts";
import { storePath } from "../store/paths.ts";
import { statAt } from "../sys/files.ts";
import type { Root } from "../sys/root.ts";
import { DEVICES } from "./filesystem-defaults.ts";
import type { MountSpec } from "./spec.ts";

/** Parents before what is mounted inside them. */
export function byDepth(mounts: MountSpec[]): MountSpec[] {
  const depth = (spec: MountSpec): number => spec.target.split("/").length;
  return mounts.toSorted((one, other) => depth(one) - depth(other));
}

/** What runc lets a mount replace in /proc, for tools such as lxcfs. */
const REPLACEABLE_IN_PROC =
  /^\/proc\/(cpuinfo|diskstats|loadavg|meminfo|net\/dev|slabinfo|stat|swaps|uptime|sys\/(kernel\/ns_last_pid|crypto\/fips_enabled))$/;

export function requireVisibleTarget(target: string): void {
  if (target === "/" || target === "/proc") throw new Error(`it would hide ${target}`);
  if (target.startsWith("/proc/") && !REPLACEABLE_IN_PROC.test(target))
    throw new Error(`"${target}" cannot be mounted because it is inside /proc`);
}

export function checkHostDevice(name: keyof typeof DEVICES, fd: number): void {
  const { kind, major, minor } = statAt(fd);
  if (kind === "character" && `${major}:${minor}` === DEVICES[name]) return;
  throw new CubbyError("BAD_HOST_DEVICE", `the host's /dev/${name} is not the device ${DEVICES[name]}`, {
    hint: "Ask the administrator to restore it.",
  });
}

export function mountFailure(spec: MountSpec, cause: unknown): CubbyError {
  const source = spec.kind === "tmpfs" ? "a tmpfs" : typeof spec.source === "string" ? spec.source : "a source";
  const mismatch = hasCode(cause, "ENOTDIR", "EISDIR");
  return new CubbyError("MOUNT_FAILED", `cannot mount ${source} at ${spec.target}: ${reasonOf(cause)}`, {
    hint: mismatch
      ? "Mount a directory on a directory, and a file on a file."
      : "Check both paths and the mount's options.",
    cause,
  });
}

export function isHostDirectory(mount: MountSpec): boolean {
  return mount.kind === "bind" && typeof mount.source === "string" && !mount.source.startsWith(`${storePath()}/`);
}

export function checkKernelDirectories(root: Root): void {
  const path = ["/proc", "/sys", "/dev"].find(
    (path) => (root.stat(path, "nofollow")?.kind ?? "directory") !== "directory",
  );
  if (path)
    throw new CubbyError("BAD_IMAGE", `${path} in the container is not a directory`, {
      hint: "Remove it from the image.",
    });
}

export function holdsCallersFiles(mount: MountSpec): boolean {
  return isHostDirectory(mount) || (mount.kind === "bind" && mount.asHost === true);
}
