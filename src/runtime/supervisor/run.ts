// One run of a container: from mounting its root to the end of its first process.
import { posix } from "node:path";
import { releasePins } from "../../image/lease.ts";
import { scoped } from "../../sys/descriptors.ts";
import { CubbyError, reasonOf } from "../../sys/errors.ts";
import { sendSignal } from "../../sys/processes.ts";
import type { Root } from "../../sys/root.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { commandOf } from "../container/config.ts";
import { type Container, containerPath } from "../container/records.ts";
import { rootfsOptions } from "../container/rootfs-options.ts";
import { openLog } from "../logs/driver.ts";
import { nameMounts, writeNameFiles } from "../name-mounts.ts";
import { processEnvironment } from "../process-environment.ts";
import { withDefaultLimits } from "../rlimits.ts";
import { openRootfs } from "../rootfs.ts";
import { DEFAULT_CAPABILITIES } from "../sandbox/capabilities.ts";
import type { ProcessSpec, SandboxSpec, StartedProcess, Stdio } from "../sandbox/spec.ts";
import { enterSandbox, startSandbox } from "../sandbox/start.ts";
import { defaultFilter } from "../seccomp/default-filter.ts";
import { resolveUser } from "../users.ts";
import { mountSpecs } from "../volumes/mount-specs.ts";
import { seedVolumes } from "../volumes/seed.ts";
import { joinNetworks } from "./network.ts";
import type { ExecOptions } from "./protocol.ts";
import { ProcessStreams } from "./streams.ts";

function processSpec({ config, hostConfig }: Container, root: Root, options: ExecOptions, stdio: Stdio): ProcessSpec {
  const user = resolveUser(root, options.user || config.User || "", hostConfig.GroupAdd);
  const defaults = { home: user.home, hostname: config.Hostname, terminal: options.tty };
  return {
    argv: options.argv,
    env: processEnvironment([...(config.Env ?? []), ...(options.env ?? [])], defaults),
    cwd: posix.resolve("/", options.cwd || config.WorkingDir || ""),
    user,
    capabilities: DEFAULT_CAPABILITIES,
    noNewPrivileges: false,
    seccomp: defaultFilter(DEFAULT_CAPABILITIES),
    rlimits: withDefaultLimits([]),
    stdio,
  };
}

function makeWorkingDirectory(root: Root, path: string): void {
  try {
    using _folder = scoped(root.makeDirectories(path));
  } catch (cause) {
    throw new CubbyError("BAD_WORKDIR", `cannot make the working directory ${path}: ${reasonOf(cause)}`, {
      hint: "Choose another with -w.",
    });
  }
}

export class Run {
  readonly streams: ProcessStreams;
  readonly pid: number;
  /** Settles when the process has ended, its output is logged, and what the run held is free. */
  readonly ended: Promise<number>;
  readonly #container: Container;
  readonly #sandbox: Omit<SandboxSpec, "process">;
  #alive = true;

  private constructor(
    container: Container,
    sandbox: Omit<SandboxSpec, "process">,
    streams: ProcessStreams,
    started: StartedProcess,
    held: AsyncDisposableStack,
  ) {
    this.#container = container;
    this.#sandbox = sandbox;
    this.streams = streams;
    this.pid = started.pid;
    this.ended = started.exited.then(async (exitCode) => {
      this.#alive = false;
      await streams.drain();
      await held.disposeAsync();
      return exitCode;
    });
  }

  static async start(container: Container, size?: TerminalSize): Promise<Run> {
    const { config, hostConfig } = container;
    await using held = new AsyncDisposableStack();
    const root = await openRootfs(rootfsOptions(container));
    // The last close unmounts, and that syncs the whole file system. Nobody needs to wait for it.
    held.defer(() => void blockingSyscall("close", root.fd));
    releasePins();
    await seedVolumes(container.mounts, root);
    makeWorkingDirectory(root, config.WorkingDir || "/");

    const network = held.use(await joinNetworks(container));
    const folder = containerPath(container.id);
    writeNameFiles(folder, config.Hostname, network);
    const readOnlyRoot = hostConfig.ReadonlyRootfs ?? false;
    using sources = new DisposableStack();
    const mounts = mountSpecs(container, root, sources);
    const sandbox: Omit<SandboxSpec, "process"> = {
      root,
      readOnlyRoot,
      mounts: [...nameMounts(folder, mounts, readOnlyRoot), ...mounts],
      namespaces: { net: network.namespace, pid: "new", ipc: "new", uts: "new", cgroup: "new" },
      hostname: config.Hostname,
      domainname: config.Domainname,
      sysctls: {},
      unmasked: false,
      init: hostConfig.Init ?? false,
    };

    const log = await openLog(container);
    held.defer(() => log.close());
    const streams = new ProcessStreams({
      tty: config.Tty,
      stdin: config.OpenStdin,
      stdinOnce: config.StdinOnce,
      size,
      onOutput: (stream, chunk) => log.write(stream, chunk),
    });
    const command = { argv: commandOf(config), tty: config.Tty };
    const started = await streams.start((stdio) =>
      startSandbox({ ...sandbox, process: processSpec(container, root, command, stdio) }),
    );
    return new Run(container, sandbox, streams, started, held.move());
  }

  /** False from the moment that the pid is free for another process. */
  get alive(): boolean {
    return this.#alive;
  }

  signal(number: number): void {
    if (this.#alive) sendSignal(this.pid, number);
  }

  exec(options: ExecOptions, stdio: Stdio): Promise<StartedProcess> {
    const { root } = this.#sandbox;
    return enterSandbox(this.#sandbox, this.pid, root, processSpec(this.#container, root, options, stdio));
  }
}
