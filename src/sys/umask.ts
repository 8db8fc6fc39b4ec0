let callerMask = 0o022;

/** Modes in the store and in containers must not depend on the caller's umask. The store's own directory is 0700. */
export function standardizeUmask(): void {
  callerMask = process.umask(0o022);
}

/** For a program of the user's that takes this process over. */
export function restoreUmask(): void {
  process.umask(callerMask);
}
