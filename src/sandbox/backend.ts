// What every way of confining a process provides. runtime/ and build/ know no more of sandboxes than this.
import type { Root } from "../sys/root.ts";
import type { ProcessSet } from "./processes.ts";
import type { CgroupView, MountedTree, ProcessSpec, ProcessUser, SandboxSpec, StartedProcess } from "./spec.ts";

/** A sandbox whose first process has started. `pid`, `terminal` and `exited` are that process's. */
export interface Sandbox extends StartedProcess {
  /** What `listProcesses` finds its processes by, in any process of the store. */
  readonly processes: ProcessSet;
  /** One line for what this host keeps it from isolating, or none. `start` has given it as a warning. */
  readonly lostIsolation: string[];
  /** Starts one more process in it. */
  enter(spec: ProcessSpec): Promise<StartedProcess>;
  /** Signals the first process, unless that has ended. */
  signal(number: number): void;
  /** Stops every process, without a cgroup's freezer. Resolves with the function that lets them go on. */
  pause(): Promise<() => void>;
  /** Who these processes seem to be. Those whose ids are real are left out. */
  usersOf(pids: number[]): Promise<ProcessUser[]>;
  /** For a sandbox that got its cgroup after it started. */
  showCgroup(view: CgroupView): Promise<void>;
  /** Comes once, after the first process has ended: kills those that are left, and frees what the sandbox holds. */
  end(): Promise<void>;
}

export interface SandboxBackend {
  /** Resolves when the command is running. It is killed if this process dies. */
  start(spec: SandboxSpec): Promise<Sandbox>;
  /** Whether it can give processes ids other than the kernel's, by `SandboxSpec.ids`. */
  canEmulateIds(): Promise<boolean>;
  /** Shows `visit` a root with its mounts in place, as a sandbox would see it, without running anything in it. */
  visit(tree: MountedTree, visit: (root: Root) => Promise<void>): Promise<void>;
  /** The root of a running sandbox with its mounts, from any process of the store. Undefined once it has ended. */
  openRoot(processes: ProcessSet): Promise<Root | undefined>;
  /** Kills what is left of a sandbox whose starter died. `name` is a directory in the path of one of its mounts. */
  killAbandoned(processes: ProcessSet, name: string): Promise<void>;
}
