// The process that a command leaves outside the user namespace, to start the host's programs: native/helper/launcher.c.
import { tolerate } from "../base/errors.ts";
import { isInUserNamespace } from "./caller.ts";
import { close, receiveMessage, setInheritable, shutDownWriting, socketPair } from "./descriptors.ts";
import { handover, type InheritedLauncher } from "./handover.ts";
import type { Step } from "./plan.ts";
import { collectChild } from "./processes.ts";

/**
 * Provides a launcher for the next Cubby. The steps come before those that enter the namespace. `pass` lets it have a
 * descriptor and gives its number there, and `held` closes this process's own copies.
 */
export function provideLauncher(
  pass: (fd: number) => number,
  held?: DisposableStack,
): { steps: Step[]; launcher?: InheritedLauncher } {
  if (isInUserNamespace())
    return { steps: [], launcher: handover?.launcher && { fd: pass(handover.launcher.fd), isOwn: false } };
  const [near, far] = socketPair("packets");
  for (const fd of [near, far]) held?.adopt(fd, close);
  return { steps: [{ kind: "launcher", socket: pass(far) }], launcher: { fd: pass(near), isOwn: true } };
}

/** Keeps an inherited launcher from other programs, and has this process's own end before it does. */
export function adoptLauncher(): void {
  if (!handover?.launcher) return;
  const { fd, isOwn } = handover.launcher;
  setInheritable(fd, false);
  if (!isOwn) return;
  process.on("exit", () => {
    shutDownWriting(fd);
    tolerate(["ECHILD", "ECONNRESET"], () => {
      const pid = Number(receiveMessage(fd, 64).data.toString().split(" ")[2]);
      if (pid > 0) collectChild(pid);
    });
  });
}
