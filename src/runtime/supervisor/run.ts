// One run of a container: from mounting its root to the end of its first process.

import type { Sandbox } from "../../sandbox/backend.ts";
import { openRootfs } from "../../sandbox/rootfs/index.ts";
import { startSandbox } from "../../sandbox/select.ts";
import type { ProcessUser, StartedProcess, Stdio } from "../../sandbox/spec.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { makeWorkingDirectory } from "../container/working-directory.ts";
import { clearLeftovers } from "../limits/leftovers.ts";
import { ProcessGroup } from "../limits/process-group.ts";
import { openLog } from "../logs/driver.ts";
import { adaptOwners } from "../owners/adapt.ts";
import { commandOf } from "../records/config.ts";
import type { Container } from "../records/containers.ts";
import type { Limits } from "../records/limits-config.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";
import type { ExecOptions } from "../rpc/protocol.ts";
import { asksForApiSocket } from "../volumes/api-socket.ts";
import { recordMounts } from "../volumes/events.ts";
import { seedVolumes } from "../volumes/seed.ts";
import { type ContainerNetwork, joinNetworks } from "./network.ts";
import { type ProcessMaker, processMaker, sandboxSpec } from "./sandbox-spec.ts";
import { ProcessStreams } from "./streams.ts";

interface Parts {
  sandbox: Sandbox;
  makeProcess: ProcessMaker;
  processGroup: ProcessGroup;
  network: ContainerNetwork;
  streams: ProcessStreams;
}

function consoleSizeOf({ hostConfig: { ConsoleSize } }: Container): TerminalSize | undefined {
  return ConsoleSize && { rows: ConsoleSize[0], columns: ConsoleSize[1] };
}

export class Run {
  readonly streams: ProcessStreams;
  readonly processGroup: ProcessGroup;
  readonly pid: number;
  readonly network: ContainerNetwork;
  /** Settles when the process has ended, its output is logged, and what the run held is free. */
  readonly ended: Promise<number>;
  readonly sandbox: Sandbox;
  readonly #makeProcess: ProcessMaker;
  #showsCgroup: boolean;
  #alive = true;

  private constructor({ sandbox, makeProcess, processGroup, network, streams }: Parts, held: AsyncDisposableStack) {
    this.sandbox = sandbox;
    this.#showsCgroup = processGroup.view !== undefined;
    this.#makeProcess = makeProcess;
    this.processGroup = processGroup;
    this.network = network;
    this.streams = streams;
    this.pid = sandbox.pid;
    this.ended = sandbox.exited.then(async (exitCode) => {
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
    if (!isInUserNamespace()) (await import("../security/tracing.ts")).checkTraceable(container);
    await clearLeftovers(container.id);
    await adaptOwners(container);
    const root = await openRootfs({ ...rootfsOptions(container), executable: true });
    // The last close unmounts, and that syncs the whole file system. Nobody needs to wait for it.
    held.defer(() => void blockingSyscall("close", root.fd));
    await seedVolumes(container.mounts, root);
    makeWorkingDirectory(root, config.WorkingDir || "/");

    const network = held.use(await joinNetworks(container));
    const processGroup = new ProcessGroup(container, onOom);
    held.defer(() => processGroup.empty());
    await processGroup.limit(hostConfig);
    await processGroup.prepareForSystemd(root);
    if (container.mounts.some(asksForApiSocket))
      held.use((await import("../api-socket/container-socket.ts")).openContainerSocket(container.id));
    using sources = new DisposableStack();
    const spec = { ...(await sandboxSpec(container, root, network, sources)), cgroupView: processGroup.view };
    const linked = { ...container, config: { ...config, Env: [...network.variables, ...(config.Env ?? [])] } };
    const makeProcess = await processMaker(linked, root, (pid) => processGroup.admit(pid), held);

    const log = await openLog(container);
    held.defer(() => log.close());
    const streams = new ProcessStreams({
      tty: config.Tty,
      stdin: config.OpenStdin,
      stdinOnce: config.StdinOnce,
      size: size ?? consoleSizeOf(container),
      onOutput: log.write,
    });
    const command = { argv: commandOf(config), tty: config.Tty };
    const sandbox = await streams.start((stdio) => startSandbox({ ...spec, process: makeProcess(command, stdio) }));
    processGroup.sandbox = sandbox;
    held.use(recordMounts(container));
    return new Run({ sandbox, makeProcess, processGroup, network, streams }, held.move());
  }

  /** False from the moment that the pid is free for another process. */
  get alive(): boolean {
    return this.#alive;
  }

  async lostIsolation(): Promise<string[]> {
    return this.sandbox.lostIsolation;
  }

  signal(number: number): void {
    this.sandbox.signal(number);
  }

  async limit(limits: Limits): Promise<void> {
    await this.processGroup.limit(limits);
    const cgroupView = this.processGroup.view;
    if (this.#showsCgroup || !cgroupView || !this.#alive) return;
    this.#showsCgroup = true;
    await this.sandbox.showCgroup(cgroupView);
  }

  usersOf(pids: number[]): Promise<ProcessUser[]> {
    return this.sandbox.usersOf(pids);
  }

  exec(options: ExecOptions, stdio: Stdio): Promise<StartedProcess> {
    return this.sandbox.enter(this.#makeProcess(options, stdio));
  }
}
