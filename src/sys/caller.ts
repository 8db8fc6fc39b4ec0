import { variable } from "../base/environment.ts";

/** The user who typed the command. Inside the user namespace `process.getuid()` is 0 and says nothing of them. */
export interface Caller {
  uid: number;
  gid: number;
  /** Empty when neither HOME nor the passwd file names one. */
  home: string;
}

/** What a process hands to the Cubby that it starts inside the user namespace. */
export interface Handover {
  caller: Caller;
  store: string;
  helperFd: number;
  /** native/preload/, if it is what LD_PRELOAD names. */
  preloadFd?: number;
  /** Absent for the process that the namespace was made around. */
  namespaceFd?: number;
  /** The lock that advertises the namespace, when the process has kept it across its restart. */
  holderFd?: number;
}

export const HANDOVER_VARIABLE = "_CUBBY_HANDOVER";

function readHandover(): Handover | undefined {
  const text = process.env[HANDOVER_VARIABLE];
  return text ? (JSON.parse(text) as Handover) : undefined;
}

/** Set in exactly those processes that run inside the user namespace. */
export const handover: Handover | undefined = readHandover();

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
