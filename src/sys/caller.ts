// On whose behalf this process runs, and with what authority over files.
import { variable } from "../base/environment.ts";
import { type Caller, handover } from "./handover.ts";

function findHome(): string {
  try {
    return variable("HOME") || process.getBuiltinModule("node:os").userInfo().homedir;
  } catch {
    return "";
  }
}

export function caller(): Caller {
  return handover?.caller ?? { uid: process.geteuid?.() ?? 0, gid: process.getegid?.() ?? 0, home: findHome() };
}

/** Whether this process is root in the store's user namespace, where it can mount, and owns every file of the store. */
export function isInUserNamespace(): boolean {
  return handover?.userNamespace !== undefined;
}
