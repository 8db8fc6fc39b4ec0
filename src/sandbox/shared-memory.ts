import { NO_SUID_DEV_EXEC } from "../sys/mounts.ts";
import { DEFAULT_SHM_BYTES } from "./filesystem-defaults.ts";
import type { MountSpec } from "./spec.ts";

export function sharedMemory(bytes: number): MountSpec {
  return { kind: "tmpfs", target: "/dev/shm", flags: NO_SUID_DEV_EXEC, data: `mode=1777,size=${bytes}` };
}

export function withSharedMemory(mounts: MountSpec[]): MountSpec[] {
  const hasOwn = mounts.some(({ target }) => target === "/dev/shm" || target === "/dev");
  return hasOwn ? mounts : [sharedMemory(DEFAULT_SHM_BYTES), ...mounts];
}
