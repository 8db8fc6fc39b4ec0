// One command on a stack of layers, with no container record and no supervisor: a build's RUN.

import { attachNetwork } from "../../net/attach.ts";
import { DEFAULT_CAPABILITIES } from "../../sandbox/capabilities.ts";
import { nameMounts, writeNameFiles } from "../../sandbox/name-mounts.ts";
import { StdioPipes } from "../../sandbox/pipes.ts";
import { processEnvironment } from "../../sandbox/process-environment.ts";
import { withDefaultLimits } from "../../sandbox/rlimits.ts";
import type { StepTree } from "../../sandbox/rootfs/step-tree.ts";
import { usualFilter } from "../../sandbox/seccomp/usual-filter.ts";
import { startSandbox } from "../../sandbox/select.ts";
import type { MountSpec, ResourceLimit, SandboxSpec } from "../../sandbox/spec.ts";
import { resolveUser } from "../../sandbox/users.ts";
import { Scratch } from "../../store/scratch.ts";
import { close } from "../../sys/descriptors.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { randomHex } from "../../sys/syscall.ts";
import type { IdleNetworks } from "./idle-networks.ts";
import { type MountStubs, predictStubs, removeStubs } from "./mount-stubs.ts";

export interface OneShot {
  tree: StepTree;
  argv: string[];
  env: string[];
  cwd: string;
  user: string;
  hostname: string;
  architecture: SandboxSpec["architecture"];
  mounts: MountSpec[];
  rlimits: ResourceLimit[];
  network: string;
  idleNetworks: IdleNetworks;
  extraHosts: string[];
  onOutput: (chunk: Buffer, isError: boolean) => void;
  /** Kills the command and all that it started. */
  signal: AbortSignal;
}

export interface OneShotResult {
  exitCode: number;
  /** An upper directory without the mount points, ready for `adoptLayer`. */
  changes: string;
}

async function runToEnd(job: OneShot, sandbox: Omit<SandboxSpec, "process">): Promise<number> {
  const user = resolveUser(sandbox.root, job.user);
  const pipes = new StdioPipes(false);
  const output = [pipes.stdout, pipes.stderr].map((pipe) => {
    pipe.read({ data: (chunk) => job.onOutput(Buffer.from(chunk), pipe === pipes.stderr), end: () => pipe.close() });
    return pipe.closed;
  });
  const started = await startSandbox(
    {
      ...sandbox,
      process: {
        argv: job.argv,
        env: processEnvironment(job.env, { home: user.home }),
        cwd: job.cwd,
        user,
        capabilities: DEFAULT_CAPABILITIES,
        noNewPrivileges: false,
        seccomp: usualFilter(),
        rlimits: withDefaultLimits(job.rlimits),
        stdio: { fds: pipes.theirs },
      },
    },
    job.signal,
  ).finally(() => pipes.closeTheirs());
  const kill = (): void => started.signal(SIGKILL);
  job.signal.addEventListener("abort", kill);
  if (job.signal.aborted) kill();
  const exitCode = await started.exited;
  await started.end();
  job.signal.removeEventListener("abort", kill);
  await Promise.all(output);
  return exitCode;
}

export async function runOneShot(job: OneShot): Promise<OneShotResult> {
  const { tree, hostname } = job;
  using files = new Scratch();
  await using network = job.idleNetworks.keepAfterUse(
    await attachNetwork({
      id: randomHex(32),
      endpoints: [{ network: job.network }],
      hostname,
      extraHosts: job.extraHosts,
    }),
  );
  writeNameFiles(files.path, hostname, network.nameFiles());
  const mounts = [...nameMounts(files.path, job.mounts, false), ...job.mounts];
  let stubs: MountStubs;
  let exitCode: number;
  {
    using root = await tree.open("run");
    const made: string[] = [];
    close(root.makeDirectories(job.cwd, (_parent, _name, path) => made.push(path)));
    stubs = predictStubs(root, mounts, made);
    exitCode = await runToEnd(job, {
      root,
      readOnlyRoot: false,
      mounts,
      namespaces: { net: network.namespace, pid: "new", ipc: "new", uts: "new", cgroup: "new" },
      loopback: network.loopback,
      hostname,
      domainname: "",
      sysctls: {},
      unmasked: false,
      init: false,
      architecture: job.architecture,
    });
  }
  const changes = await tree.changes();
  removeStubs(changes, stubs);
  return { exitCode, changes };
}
