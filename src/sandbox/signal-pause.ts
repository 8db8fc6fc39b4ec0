// Pausing where there is no freezer.

import { tolerate } from "../base/errors.ts";
import { sleep } from "../base/timers.ts";
import { processIdentity, processStatus, sendSignal } from "../sys/processes.ts";
import { parseSignal } from "../sys/signals.ts";
import type { HostProcess } from "./processes.ts";

/** A process that waits for a disk, or for its vfork child, stops only afterwards. It runs none of its code till then. */
const PATIENCE_MS = 200;

function isAtRest(status: string[] | undefined): boolean {
  return /^[TtZX]/.test(status?.[0] ?? "X");
}

function send(pid: number, signal: string): void {
  tolerate(["EPERM"], () => sendSignal(pid, parseSignal(signal)));
}

/**
 * Returns the function that lets them go on. Parents stop first and go on last, so that no shell sees its job stopped.
 * What was stopped before stays so.
 */
export async function stopAll(list: () => HostProcess[][]): Promise<() => void> {
  const stopped = new Map<number, string | undefined>();
  for (let before = -1; stopped.size > before; ) {
    before = stopped.size;
    for (const generation of list()) {
      const pids = generation
        .filter(({ pid, status }) => !stopped.has(pid) && !/^[TZX]/.test(status[0] ?? ""))
        .map(({ pid }) => pid);
      for (const pid of pids) {
        stopped.set(pid, processIdentity(pid));
        send(pid, "STOP");
      }
      const deadline = Date.now() + PATIENCE_MS;
      while (!pids.every((pid) => isAtRest(processStatus(pid))) && Date.now() < deadline) await sleep(1);
    }
  }
  return () => {
    for (const [pid, identity] of [...stopped].reverse()) if (processIdentity(pid) === identity) send(pid, "CONT");
  };
}
