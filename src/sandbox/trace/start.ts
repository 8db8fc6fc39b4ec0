import { basename, dirname, join } from "node:path";
import { warn, warnOnce } from "../../base/diagnostics.ts";
import { writeRecord } from "../../store/records.ts";
import { Scratch } from "../../store/scratch.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { nativeProgram, sendSignal } from "../../sys/processes.ts";
import { hasSeccompListener } from "../../sys/seccomp-listener.ts";
import type { Sandbox } from "../backend.ts";
import { landlockAbi, OUTER_LISTENER, requestedIsolation } from "../isolation.ts";
import type { SandboxSpec } from "../spec.ts";
import { addFilesystems } from "./filesystem.ts";
import { MountTable } from "./mount-table.ts";
import { startProcess } from "./process.ts";
import { Tracer, type TracerStep } from "./tracer.ts";

const FALLBACK =
  "user namespaces are not available here, so containers are confined by ptrace and Landlock, which isolates less: see 'cubby doctor'. Set CUBBY_ISOLATION=trace to silence this.";
const UNCONFINED =
  "this host has no usable Landlock, so a hostile container can reach all that you can. Run only images that you trust.";

function lostIsolation(abi: number): string[] {
  if (abi === 0) return [UNCONFINED];
  if (requestedIsolation() !== "trace") return [FALLBACK];
  return hasSeccompListener() ? [`the container may fail: ${OUTER_LISTENER}. Use user namespaces here.`] : [];
}

function warnOfSizes({ mounts }: SandboxSpec): void {
  for (const mount of mounts) {
    if (mount.kind === "tmpfs" && /\b(size|nr_blocks|nr_inodes)=[1-9]/.test(mount.data))
      warn(`the size of ${mount.target} is not limited: without user namespaces a tmpfs is a directory in the store.`);
  }
}

function planOf(spec: SandboxSpec, table: MountTable, abi: number, addresses: number | undefined): TracerStep[] {
  const names: TracerStep[] = [{ fields: ["hostname", spec.hostname] }, { fields: ["domainname", spec.domainname] }];
  const { emulator } = spec;
  const { caller, everyone = false } = spec.ids ?? {};
  return [
    { fields: ["loader"], fd: nativeProgram("loader") },
    ...(emulator ? [{ fields: ["emulator", emulator.machine, emulator.elfClass], fd: emulator.fd }] : []),
    ...(abi > 0 ? [{ fields: ["landlock", abi] }] : []),
    ...table.entries.map(({ fd, target, flags, explain }) => ({ fields: ["mount", target, flags], fd, explain })),
    ...(caller ? [{ fields: ["caller", caller.uid, caller.gid, Number(everyone)] }] : []),
    ...(spec.namespaces.uts === "new" ? names : []),
    ...(spec.namespaces.cgroup === "new" ? [{ fields: ["own-cgroups"] }] : []),
    ...(spec.loopback ? [{ fields: ["address", basename(spec.loopback)], fd: addresses }] : []),
  ];
}

export async function startTraced(spec: SandboxSpec): Promise<Sandbox> {
  const abi = landlockAbi();
  const lost = lostIsolation(abi);
  lost.forEach(warnOnce);
  warnOfSizes(spec);
  await using undo = new AsyncDisposableStack();
  const directory = undo.use(new Scratch()).path;
  const table = undo.use(new MountTable(spec));
  addFilesystems(table, spec, directory);
  const mountTable = join(directory, "mounts.json");
  if (spec.listed) writeRecord(mountTable, table.stored(), { durable: false });
  using addresses = spec.loopback ? scoped(openPath(dirname(spec.loopback))) : undefined;
  const tracer = undo.use(await Tracer.start(planOf(spec, table, abi, addresses?.fd)));
  const first = await startProcess(tracer, table.root, spec.process, spec.init ? "under-init" : "main");
  const held = undo.move();

  let alive = true;
  return {
    ...first,
    exited: first.exited.finally(() => {
      alive = false;
    }),
    processes: { pid: first.pid, tracerPid: tracer.pid, mountTable },
    lostIsolation: lost,
    enter: (process) => startProcess(tracer, table.root, process, "extra"),
    signal: (number) => void (alive && sendSignal(first.pid, number)),
    async pause() {
      await tracer.ask(["pause"]);
      return () => tracer.request(["resume"])[Symbol.dispose]();
    },
    async usersOf(pids) {
      const all = (await tracer.ask(["list"])).map((word) => word.split(":").map(Number));
      return all.flatMap(([pid = 0, uid = 0, gid = 0]) => (pids.includes(pid) ? [{ pid, uid, gid }] : []));
    },
    // The table is fixed at the start, so the container sees its cgroup from its next one.
    showCgroup: async () => {},
    end: () => held.disposeAsync(),
  };
}
