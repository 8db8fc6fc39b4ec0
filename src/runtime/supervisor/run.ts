// One run of a container: from mounting its root to the end of its first process.
import { releasePins } from "../../image/lease.ts";
import { scoped } from "../../sys/descriptors.ts";
import { CubbyError, reasonOf } from "../../sys/errors.ts";
import { sendSignal } from "../../sys/processes.ts";
import type { Root } from "../../sys/root.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { commandOf } from "../container/config.ts";
import type { Container } from "../container/records.ts";
import { rootfsOptions } from "../container/rootfs-options.ts";
import { refusedFeatures } from "../host/features.ts";
import { lostIsolation } from "../host/losses.ts";
import { emulatedUsers } from "../ids/emulation.ts";
import type { ProcessUser } from "../ids/notifier.ts";
import type { Limits } from "../limits/config.ts";
import { clearDebris } from "../limits/debris.ts";
import { Enclosure } from "../limits/enclosure.ts";
import { openLog } from "../logs/driver.ts";
import { openRootfs } from "../rootfs/index.ts";
import { showCgroup } from "../sandbox/cgroup-steps.ts";
import type { StartedProcess, Stdio } from "../sandbox/spec.ts";
import { enterSandbox, startSandbox } from "../sandbox/start.ts";
import { seedVolumes } from "../volumes/seed.ts";
import { type ContainerNetwork, joinNetworks } from "./network.ts";
import type { ExecOptions } from "./protocol.ts";
import { type ProcessMaker, processMaker, type Sandbox, sandboxSpec } from "./sandbox-spec.ts";
import { ProcessStreams } from "./streams.ts";

function makeWorkingDirectory(root: Root, path: string): void {
  try {
    using _folder = scoped(root.makeDirectories(path));
  } catch (cause) {
    throw new CubbyError("BAD_WORKDIR", `cannot make the working directory ${path}: ${reasonOf(cause)}`, {
      hint: "Choose another with -w.",
    });
  }
}

interface Parts {
  sandbox: Sandbox;
  makeProcess: ProcessMaker;
  enclosure: Enclosure;
  network: ContainerNetwork;
  streams: ProcessStreams;
}

export class Run {
  readonly streams: ProcessStreams;
  readonly enclosure: Enclosure;
  readonly pid: number;
  readonly network: ContainerNetwork;
  /** Settles when the process has ended, its output is logged, and what the run held is free. */
  readonly ended: Promise<number>;
  readonly #sandbox: Sandbox;
  readonly #makeProcess: ProcessMaker;
  #alive = true;

  private constructor(
    { sandbox, makeProcess, enclosure, network, streams }: Parts,
    started: StartedProcess,
    held: AsyncDisposableStack,
  ) {
    this.#sandbox = sandbox;
    this.#makeProcess = makeProcess;
    this.enclosure = enclosure;
    this.network = network;
    this.streams = streams;
    this.pid = started.pid;
    this.ended = started.exited.then(async (exitCode) => {
      this.#alive = false;
      await enclosure.empty();
      await streams.drain();
      await held.disposeAsync();
      return exitCode;
    });
  }

  static async start(container: Container, onOom: () => void, size?: TerminalSize): Promise<Run> {
    const { config, hostConfig } = container;
    await using held = new AsyncDisposableStack();
    await clearDebris(container.id);
    const root = await openRootfs({ ...rootfsOptions(container), executable: true });
    // The last close unmounts, and that syncs the whole file system. Nobody needs to wait for it.
    held.defer(() => void blockingSyscall("close", root.fd));
    releasePins();
    await seedVolumes(container.mounts, root);
    makeWorkingDirectory(root, config.WorkingDir || "/");

    const network = held.use(await joinNetworks(container));
    const enclosure = new Enclosure(container, onOom);
    held.defer(() => enclosure.empty());
    await enclosure.limit(hostConfig);
    using sources = new DisposableStack();
    const sandbox = { ...(await sandboxSpec(container, root, network, sources)), cgroupView: enclosure.view };
    const linked = { ...container, config: { ...config, Env: [...network.variables, ...(config.Env ?? [])] } };
    const makeProcess = await processMaker(linked, root, (pid) => enclosure.admit(pid), held);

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
    return new Run({ sandbox, makeProcess, enclosure, network, streams }, started, held.move());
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
    await this.enclosure.limit(limits);
    const cgroupView = this.enclosure.view;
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
