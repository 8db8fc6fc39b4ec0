// Operations on layers, containers and volumes need the store's user namespace. A front end enters it before them.
import { hasCode } from "../base/errors.ts";
import { isInUserNamespace } from "../sys/caller.ts";
import { handover } from "../sys/handover.ts";

export interface EnterNamespaceRequest {
  /** With "preferred", a host that forbids user namespaces is no failure. */
  need: "required" | "preferred";
  /** The program's name and arguments, with which it starts again. */
  argv: string[];
  /** Descriptors besides stdio that it must still have then. */
  inheritedFds: number[];
}

/** Whether this process is the second start of a program, which has then already done all that precedes the entry. */
export function hasRestarted(): boolean {
  return handover !== undefined;
}

/**
 * Outside the user namespace it does not return: the program starts again from the top, with the same pid. So it comes
 * before anything is read from stdin or changed.
 */
export async function enterUserNamespace({ need, argv, inheritedFds }: EnterNamespaceRequest): Promise<void> {
  try {
    if (isInUserNamespace()) await (await import("../store/user-namespace/shared.ts")).sharedNamespace();
    else await (await import("../store/user-namespace/restart.ts")).restartInsideNamespace(argv, inheritedFds);
  } catch (error) {
    if (need === "required" || !hasCode(error, "USER_NAMESPACE_FORBIDDEN")) throw error;
  }
}
