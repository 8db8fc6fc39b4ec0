// One run of a container: from mounting its root to the end of its first process.

import { CubbyError, reasonOf } from "../../base/errors.ts";
import { showCgroup } from "../../sandbox/namespaces/cgroup-steps.ts";
import { refusedFeatures } from "../../sandbox/namespaces/features.ts";
import { emulatedUsers } from "../../sandbox/namespaces/id-emulation.ts";
import { lostIsolation } from "../../sandbox/namespaces/lost-isolation.ts";
import type { ProcessUser } from "../../sandbox/namespaces/notifier.ts";
import { enterSandbox, startSandbox } from "../../sandbox/namespaces/start.ts";
import { openRootfs } from "../../sandbox/rootfs/index.ts";
import type { StartedProcess, Stdio } from "../../sandbox/spec.ts";
import { scoped } from "../../sys/descriptors.ts";
import { sendSignal } from "../../sys/processes.ts";
import type { Root } from "../../sys/root.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { clearLeftovers } from "../limits/leftovers.ts";
import { ProcessGroup } from "../limits/process-group.ts";
import { openLog } from "../logs/driver.ts";
import { commandOf } from "../records/config.ts";
import type { Container } from "../records/containers.ts";
import type { Limits } from "../records/limits-config.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";
import type { ExecOptions } from "../rpc/protocol.ts";
import { seedVolumes } from "../volumes/seed.ts";
import { type ContainerNetwork, joinNetworks } from "./network.ts";
import { type ProcessMaker, processMaker, type Sandbox, sandboxSpec } from "./sandbox-spec.ts";
import { ProcessStreams } from "./streams.ts";

function makeWorkingDirectory(root: Root, path: string): void {
  try {
    using _directory = scoped(root.makeDirectories(path));
  } catch (cause) {
    throw new CubbyError("BAD_WORKDIR", `cannot make the working directory ${path}: ${reasonOf(cause)}`, {
      hint: "Choose another with -w.",
    });
  }
}

interface Parts {
  sandbox: Sandbox;
  makeProcess: ProcessMaker;
  processGroup: ProcessGroup;
  network: ContainerNetwork;
  streams: ProcessStreams;
}

export class Run {
  readonly streams: ProcessStreams;
  readonly processGroup: ProcessGroup;
  readonly pid: number;
  readonly network: ContainerNetwork;
  /** Settles when the process has ended, its output is logged, and what the run held is free. */
  readonly ended: Promise<number>;
  readonly #sandbox: Sandbox;
  readonly #makeProcess: ProcessMaker;
  #alive = true;

  private constructor(
    { sandbox, makeProcess, processGroup, network, streams }: Parts,
    started: StartedProcess,
    held: AsyncDisposableStack,
  ) {
    this.#sandbox = sandbox;
    this.#makeProcess = makeProcess;
    this.processGroup = processGroup;
    this.network = network;
    this.streams = streams;
    this.pid = started.pid;
    this.ended = started.exited.then(async (exitCode) => {
      this.#alive = false;
      await processGroup.empty();
      await streams.drain();
      await held.disposeAsync();
      return exitCode;
    });
  }

  static async start(container: Container, onOom: () => void, size?: TerminalSize): Promise<Run> {
    const { config, hostConfig } = container;
    await using held = new AsyncDisposableStack();
    await clearLeftovers(container.id);
    const root = await openRootfs({ ...rootfsOptions(container), executable: true });
    // The last close unmounts, and that syncs the whole file system. Nobody needs to wait for it.
    held.defer(() => void blockingSyscall("close", root.fd));
    await seedVolumes(container.mounts, root);
    makeWorkingDirectory(root, config.WorkingDir || "/");

    const network = held.use(await joinNetworks(container));
    const processGroup = new ProcessGroup(container, onOom);
    held.defer(() => processGroup.empty());
    await processGroup.limit(hostConfig);
    using sources = new DisposableStack();
    const sandbox = { ...(await sandboxSpec(container, root, network, sources)), cgroupView: processGroup.view };
    const linked = { ...container, config: { ...config, Env: [...network.variables, ...(config.Env ?? [])] } };
    const makeProcess = await processMaker(linked, root, (pid) => processGroup.admit(pid), held);

    const log = await openLog(container);
    held.defer(() => log.close());
    const streams = new ProcessStreams({
      tty: config.Tty,
      stdin: config.OpenStdin,
      stdinOnce: config.StdinOnce,
      size,
      onOutput: log.write,
    });
    const command = { argv: commandOf(config), tty: config.Tty };
    const started = await streams.start((stdio) => startSandbox({ ...sandbox, process: makeProcess(command, stdio) }));
    return new Run({ sandbox, makeProcess, processGroup, network, streams }, started, held.move());
  }

  /** False from the moment that the pid is free for another process. */
  get alive(): boolean {
    return this.#alive;
  }

  async lostIsolation(): Promise<string[]> {
    return lostIsolation(await refusedFeatures(), this.#sandbox.namespaces);
  }

  signal(number: number): void {
    if (this.#alive) sendSignal(this.pid, number);
  }

  async limit(limits: Limits): Promise<void> {
    await this.processGroup.limit(limits);
    const cgroupView = this.processGroup.view;
    if (this.#sandbox.cgroupView || !cgroupView || !this.#alive) return;
    this.#sandbox.cgroupView = cgroupView;
    await showCgroup(this.#sandbox, this.pid);
  }

  usersOf(pids: number[]): Promise<ProcessUser[]> {
    return emulatedUsers(this.#sandbox.root, pids);
  }

  exec(options: ExecOptions, stdio: Stdio): Promise<StartedProcess> {
    const { root } = this.#sandbox;
    return enterSandbox(this.#sandbox, this.pid, root, this.#makeProcess(options, stdio));
  }
}
