// The kernel ends a pid namespace with its first process. A container that has none of its own needs that done for it.

import { tolerate } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
import { sleep } from "../../base/timers.ts";
import { processIdentity, sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { fromProcess, hostProcesses, isZombie, listProcesses } from "../processes.ts";

const PATIENCE_MS = 5000;

export async function killAllIn(namespace: string | undefined): Promise<void> {
  // A dying process leaves its namespace first, and may then take a while to close its files and undo the mounts.
  const killed = new Map<number, string | undefined>();
  const isDying = (): boolean =>
    killed.entries().some(([pid, identity]) => identity && processIdentity(pid) === identity);
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(5)) {
    const alive = listProcesses({ mountNamespace: namespace })
      .flat()
      .filter((member) => !isZombie(member));
    if (alive.length === 0 && !isDying()) return;
    for (const { pid } of alive) {
      killed.set(
        pid,
        fromProcess(() => processIdentity(pid)),
      );
      tolerate(["EPERM"], () => sendSignal(pid, SIGKILL));
    }
  }
}

/** After a supervisor's death the namespace's number may be another's, so its mounts must hold that name too. */
export async function killAbandoned(name: string, namespace: string): Promise<void> {
  // Any one of them may be dying, as the first process is.
  const members = hostProcesses().filter(({ mountNamespace }) => mountNamespace === namespace);
  const mountsOf = (pid: number): string | undefined =>
    fromProcess(() => readFileSync(`/proc/${pid}/mountinfo`, "latin1"));
  if (members.some(({ pid }) => mountsOf(pid)?.includes(`/${name}/`))) await killAllIn(namespace);
}
