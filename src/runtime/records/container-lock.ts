import { isLockHeld, lockNames } from "../../store/locks.ts";

const PREFIX = "container-";

/** Held by the container's supervisor, or by a command that works on it while it has none. */
export function containerLock(id: string): string {
  return PREFIX + id;
}

/** The containers whose lock's holder was killed, and so left its file. */
export function abandonedContainerIds(): string[] {
  return lockNames(PREFIX).flatMap((name) => (isLockHeld(name) ? [] : [name.slice(PREFIX.length)]));
}
