// On whose behalf this process runs, and with what authority over files.
import { isAbsolute, join } from "node:path";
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

export function configHome(): string {
  const XDG_CONFIG_HOME = variable("XDG_CONFIG_HOME");
  return XDG_CONFIG_HOME && isAbsolute(XDG_CONFIG_HOME) ? XDG_CONFIG_HOME : join(caller().home, ".config");
}
