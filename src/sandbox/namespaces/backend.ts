// The back end that confines a process in namespaces and mounts of its own. It runs inside the store's user namespace.
import { constants } from "node:fs";
import { warnOnce } from "../../base/diagnostics.ts";
import { openPath } from "../../sys/files.ts";
import { isUnderEmulation } from "../../sys/id-map.ts";
import { sendSignal } from "../../sys/processes.ts";
import { Root } from "../../sys/root.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import type { Sandbox, SandboxBackend } from "../backend.ts";
import { PlanContext } from "../plan-context.ts";
import { fromProcess, listProcesses, mountNamespaceOf, type ProcessSet } from "../processes.ts";
import type { SandboxSpec } from "../spec.ts";
import { showCgroup } from "./cgroup-steps.ts";
import { refusedFeatures } from "./features.ts";
import { Emulation, emulationObstacle } from "./id-emulation.ts";
import { lostIsolation } from "./lost-isolation.ts";
import { firstLaunch, laterLaunch } from "./start.ts";

async function start(spec: SandboxSpec): Promise<Sandbox> {
  const refused = await refusedFeatures();
  const lost = lostIsolation(refused, spec.namespaces);
  const processes: ProcessSet = {};
  await using undo = new AsyncDisposableStack();
  const emulation = undo.use(new Emulation(spec));
  /** Keeps the number of the mount namespace from going to another. */
  let namespaceFd: number | undefined;
  // Closing it takes the mounts down, which nobody needs to wait for.
  const release = (): void => void (namespaceFd !== undefined && blockingSyscall("close", namespaceFd));
  undo.defer(release);
  const place = (pid: number): void | Promise<void> => {
    namespaceFd = openPath(`/proc/${pid}/ns/mnt`, constants.O_RDONLY);
    Object.assign(processes, { pid, mountNamespace: mountNamespaceOf(pid) });
    return spec.process.place?.(pid);
  };
  using context = new PlanContext(spec.process.stdio);
  const launch = firstLaunch(spec.listed ? { ...spec, process: { ...spec.process, place } } : spec, context, refused);
  lost.forEach(warnOnce);
  const first = await emulation.runFirst(launch);
  undo.move();

  let alive = true;
  return {
    ...first,
    exited: first.exited.finally(() => {
      alive = false;
      return emulation[Symbol.asyncDispose]();
    }),
    processes,
    lostIsolation: lost,
    async enter(process) {
      using context = new PlanContext(process.stdio);
      return await emulation.run(laterLaunch(spec, first.pid, process, context));
    },
    signal: (number) => void (alive && sendSignal(first.pid, number)),
    pause: async () => (await import("../signal-pause.ts")).stopAll(() => listProcesses(processes)),
    usersOf: (pids) => emulation.usersOf(pids),
    showCgroup: (cgroupView) => showCgroup({ ...spec, cgroupView }, first.pid),
    async end() {
      if (spec.namespaces.pid !== "new") await (await import("./orphans.ts")).killAllIn(processes.mountNamespace);
      release();
    },
  };
}

export const namespacesBackend: SandboxBackend = {
  start,
  canEmulateIds: async () => !isUnderEmulation() && !(await emulationObstacle()),
  visit: async (tree, visit) => (await import("./visit.ts")).visitMounted(tree, visit),
  openRoot: async ({ pid }) => fromProcess(() => Root.at(`/proc/${pid}/root`)),
  async killAbandoned({ mountNamespace }, name) {
    if (mountNamespace) await (await import("./orphans.ts")).killAbandoned(name, mountNamespace);
  },
};
