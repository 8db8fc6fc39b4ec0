// Which processes of a sandbox have their ids emulated.
import { requiresEmulation } from "../../store/emulation-flag.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { currentIdMap, type IdMap, isMapped, isUnderEmulation, lacksIds } from "../../sys/id-map.ts";
import { holdsCallersFiles } from "../mounts.ts";
import type { Identity, ProcessSpec, SandboxSpec } from "../spec.ts";

/** With "watched" the ids are real until a call needs more. */
export type IdMode = "emulated" | "watched" | "real";

export function reaches(map: IdMap, { uid, gid, groups }: Identity): boolean {
  return isMapped(map.uids, uid) && [gid, ...groups].every((id) => isMapped(map.gids, id));
}

function hasEmulatedFiles({ root, mounts }: SandboxSpec): boolean {
  return (
    requiresEmulation(root.fd, "") ||
    mounts.some(
      (mount) =>
        mount.kind === "bind" &&
        typeof mount.source === "string" &&
        !holdsCallersFiles(mount) &&
        requiresEmulation(AT_FDCWD, mount.source),
    )
  );
}

export function idModeOf(sandbox: SandboxSpec, { user, userNamespace, seccomp, capabilities }: ProcessSpec): IdMode {
  const { caller, everyone, prefersReal, mayWatch = true } = sandbox.ids ?? {};
  if (isUnderEmulation()) return "real"; // an outer Cubby serves this sandbox too
  if (lacksIds() || !reaches(userNamespace?.map ?? currentIdMap(), user)) return "emulated";
  if (prefersReal || userNamespace) return "real";
  if ((caller && (everyone || user.uid === caller.uid)) || hasEmulatedFiles(sandbox)) return "emulated";
  // A process can have one seccomp listener only, and one that may make containers of its own needs that.
  return mayWatch && seccomp && !capabilities.includes("SYS_ADMIN") ? "watched" : "real";
}
