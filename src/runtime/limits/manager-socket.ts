import { posix } from "node:path";
import { caller } from "../../sys/caller.ts";

/** Where the caller's systemd listens, if it runs. */
export function managerSocketPath(): string {
  const { uid } = caller();
  return posix.join(uid === 0 ? "/run" : process.env.XDG_RUNTIME_DIR || `/run/user/${uid}`, "systemd/private");
}
