import { isInUserNamespace } from "../sys/caller.ts";
import { handover } from "../sys/handover.ts";

export interface EnterNamespaceRequest {
  /**
   * With "required", it fails on a host where no container can run. With "preferred" it does not. Both stay outside
   * when the user has chosen the trace back end. "files" is for a process that will start no container and no build:
   * it enters even then, if the store may hold files of subordinate ids.
   */
  need: "required" | "preferred" | "files";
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
  if (isInUserNamespace()) return void (await (await import("../store/user-namespace/shared.ts")).sharedNamespace());
  await (await import("../runtime/rpc/abandoned.ts")).endAbandonedContainers();
  const { restartInsideNamespace } = await import("../store/user-namespace/restart.ts");
  const { unlessForbidden, unlessTracing } = await import("../sandbox/isolation.ts");
  const { hasUsedNamespace } = await import("../store/id-history.ts");
  const restart = (): Promise<never> => restartInsideNamespace(argv, inheritedFds);
  if (need === "files" && hasUsedNamespace()) await unlessForbidden(restart);
  else await unlessTracing(restart, need === "required" ? undefined : () => {});
}
