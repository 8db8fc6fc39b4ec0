// A sandbox is a confined process and all that it starts. It knows nothing of containers, images or flags.

import type { Owner } from "../store/ownership.ts";
import type { IdMap } from "../sys/id-map.ts";
import type { Root } from "../sys/root.ts";
import type { TerminalSize } from "../sys/terminal.ts";

export interface Identity {
  uid: number;
  gid: number;
  groups: number[];
}

export interface ProcessUser extends Owner {
  pid: number;
}

export interface ResourceLimit {
  /** RLIMIT_* by its number. */
  resource: number;
  /** -1 is unlimited. */
  soft: number;
  hard: number;
}

export interface SeccompFilter {
  /** Compiled BPF. */
  program: Buffer;
  /** SECCOMP_FILTER_FLAG_*. */
  flags: number;
}

/** What a security module is asked to apply at exec. */
export interface ExecLabel {
  /** Beneath /proc/self/attr. */
  path: string;
  text: string;
  /** For messages. */
  name: string;
}

/** A user namespace inside the store's. It owns none of the sandbox's other namespaces. */
export interface NestedNamespace {
  fd: number;
  map: IdMap;
}

/** Three descriptors, which the caller still closes, or a new pty. */
export type Stdio = { fds: [number, number, number] } | { terminal: TerminalSize };

/** What the first process of a sandbox and any later one have in common. */
export interface ProcessSpec {
  argv: string[];
  env: string[];
  cwd: string;
  user: Identity;
  /** Entered after the mounts. The ids of `user` are then its own. */
  userNamespace?: NestedNamespace;
  /** Names without "CAP_". */
  capabilities: string[];
  noNewPrivileges: boolean;
  seccomp?: SeccompFilter;
  labels?: ExecLabel[];
  rlimits: ResourceLimit[];
  stdio: Stdio;
  /** Runs with the pid before the process does anything: the moment to put it in a cgroup. */
  place?: (pid: number) => void | Promise<void>;
}

export type Propagation = "private" | "rprivate" | "shared" | "rshared" | "slave" | "rslave";

export type MountSpec =
  | {
      kind: "bind";
      /** A host path, or a descriptor that the caller still closes. */
      source: string | number;
      /** The descriptor is a detached mount already. */
      detached?: boolean;
      target: string;
      readOnly?: boolean;
      /** Leaves mounts beneath a read-only source as they are. */
      writableBeneath?: boolean;
      /** Whether mounts beneath the source come along. True by default. */
      recursive?: boolean;
      propagation?: Propagation;
      /** Covers a symlink at `target` rather than following it. */
      coverSymlink?: boolean;
      /** Root's files in it are the caller's, as in a directory of the host. */
      asHost?: boolean;
    }
  /** `owner` is for one that the user namespace does not map, and that `data` therefore cannot name. */
  | { kind: "tmpfs"; target: string; flags: number; data: string; owner?: Owner };

export interface IdOptions {
  /** The user who owns the caller's files in mounts of the host, which are root's for the kernel. */
  caller?: Owner;
  /** Every other user but root does so too. */
  everyone?: boolean;
  /** Ids are emulated only where the user has too few. */
  prefersReal?: boolean;
  /** Whether emulation may begin in a process that is running. It may by default. */
  mayWatch?: boolean;
}

/** A new namespace, the host's, or a descriptor of one to join. */
export type NamespaceChoice = "new" | "host" | number;

/** A network namespace is made and furnished beforehand. */
export type NetworkChoice = Exclude<NamespaceChoice, "new">;

/** The host's directory of a v2 cgroup, or one for each v1 hierarchy with the names that it goes by. */
export type CgroupView = string | { source: string; name: string; aliases: string[] }[];

export interface MountedTree {
  /** A detached mount. It can serve one sandbox only, and shows that sandbox's mounts from then on. */
  root: Root;
  readOnlyRoot: boolean;
  /** In any order. One at /dev/shm replaces the default. */
  mounts: MountSpec[];
}

export interface SandboxSpec extends MountedTree {
  /** Leaves out that default. */
  noSharedMemory?: boolean;
  namespaces: Record<"pid" | "ipc" | "uts" | "cgroup", NamespaceChoice> & { net: NetworkChoice };
  /** For the trace back end: the directory of its address in 127.0.0.0/8. Without it, the network is the host's. */
  loopback?: string;
  hostname: string;
  domainname: string;
  /** By dotted name. */
  sysctls: Record<string, string>;
  /** Leaves out the masked and read-only paths of /proc and /sys. */
  unmasked: boolean;
  /** What /sys/fs/cgroup shows in a cgroup namespace. Without it, the caller's v2 cgroup. */
  cgroupView?: CgroupView;
  writableCgroups?: boolean;
  ids?: IdOptions;
  /** Of its programs, if that may not be this machine's. `startSandbox` then provides an emulator. */
  architecture?: string;
  /** For the trace back end: a static QEMU, and the ELF programs that it runs. */
  emulator?: { fd: number; machine: number; elfClass: number };
  /** Puts a reaper in front of the command. */
  init: boolean;
  /** Its processes will be listed or paused. */
  listed?: boolean;
  process: ProcessSpec;
}

export interface StartedProcess {
  pid: number;
  /** The pty's master, which the caller closes. */
  terminal?: number;
  /** 128 + N after signal N. */
  exited: Promise<number>;
}
