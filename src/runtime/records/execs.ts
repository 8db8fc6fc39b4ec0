// containers/ID/execs/EXEC.json says what an exec is and how it is doing. Its creator writes it first, and the supervisor
// from its start on. An exec's id ends with the start of its container's, so it is found with no index.
//
// An empty file in the container's directory also stands for each exec that is running, so that `inspect` need not read
// them all. Its name holds the start of the run, which makes what a killed supervisor left count for nothing.

import { tolerate, unlessMissing } from "../../base/errors.ts";
import { mkdirSync, statSync, unlinkSync, writeFileSync } from "../../base/fs.ts";
import { storePath } from "../../store/paths.ts";
import { readRecord, recordNames, writeRecord } from "../../store/records.ts";
import { withReserve } from "../../store/reserve.ts";
import { randomHex } from "../../sys/syscall.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { containerPath } from "./containers.ts";
import type { ContainerState } from "./state.ts";

const CONTAINER_DIGITS = 24;
/** As in Docker, an exec can be inspected for at least this long after its end. */
const KEPT_MS = 5 * 60_000;
const SWEEP_STAMP = ".swept";

export interface ExecCommand {
  argv: string[];
  env?: string[];
  user?: string;
  cwd?: string;
  privileged?: boolean;
  tty?: boolean;
}

export interface AttachedStreams {
  stdin: boolean;
  stdout: boolean;
  stderr: boolean;
  size?: TerminalSize;
}

export type ExecState =
  | { kind: "created" }
  | { kind: "running"; pid: number }
  | { kind: "exited"; pid: number; exitCode: number }
  /** Started by a supervisor of the first release, which keeps no record and knows it by another id. */
  | { kind: "untracked"; alias: string };

export interface ExecRecord {
  id: string;
  containerId: string;
  /** The `startedAt` of the run in which it was last written. */
  run: string;
  command: ExecCommand;
  streams: AttachedStreams;
  detachKeys?: string;
  state: ExecState;
}

export function newExecId(containerId: string): string {
  return randomHex(32 - CONTAINER_DIGITS / 2) + containerId.slice(0, CONTAINER_DIGITS);
}

function execPath(containerId: string, execId: string): string {
  return containerPath(containerId, "execs", `${execId}.json`);
}

function readExec(containerId: string, execId: string): ExecRecord | undefined {
  return readRecord<ExecRecord>(execPath(containerId, execId), { command: "object", state: "object" });
}

export function findExec(execId: string): ExecRecord | undefined {
  if (!/^[0-9a-f]{64}$/.test(execId)) return undefined;
  const prefix = execId.slice(-CONTAINER_DIGITS);
  const containerId = recordNames(storePath("containers")).find((id) => id.startsWith(prefix));
  return containerId ? readExec(containerId, execId) : undefined;
}

export function writeExec(exec: ExecRecord): void {
  tolerate(["EEXIST"], () => mkdirSync(containerPath(exec.containerId, "execs"), { mode: 0o700 }));
  writeRecord(execPath(exec.containerId, exec.id), exec, { durable: false });
}

/** Now and then, deletes the records of execs that ended, or whose run ended, long enough ago. */
export function sweepExecs(containerId: string, state: ContainerState): void {
  const directory = containerPath(containerId, "execs");
  const isOld = (name: string): boolean =>
    (statSync(`${directory}/${name}`, { throwIfNoEntry: false })?.mtimeMs ?? 0) < Date.now() - KEPT_MS;
  if (!isOld(SWEEP_STAMP)) return;
  unlessMissing(() => writeFileSync(`${directory}/${SWEEP_STAMP}`, "\n"));
  for (const name of recordNames(directory).filter(isOld)) {
    const exec = tolerate(["DAMAGED_RECORD"], () => readExec(containerId, name.replace(/\.json$/, "")));
    if (exec?.run !== state.startedAt || exec.state.kind === "exited")
      unlessMissing(() => unlinkSync(`${directory}/${name}`));
  }
}

function markerPrefix({ startedAt }: ContainerState): string {
  return `exec-${Date.parse(startedAt)}-`;
}

/** The ids of the execs that are running. */
export function execIdsOf(id: string, state: ContainerState): string[] {
  const prefix = markerPrefix(state);
  const names = state.pid ? recordNames(containerPath(id)) : [];
  return names.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}

/** A full disk must not keep anyone from going in to clear it, and the container may have been removed. */
function ifPossible(write: () => void): void {
  tolerate(["ENOSPC", "EDQUOT", "ENOENT"], write);
}

/** The supervisor's account of one exec. Only one that was created beforehand has a record. */
export class ExecTracker {
  readonly #record: ExecRecord | undefined;
  readonly #marker: string;

  constructor(containerId: string, state: ContainerState, id: string, wasCreated: boolean) {
    const record = wasCreated ? readExec(containerId, id) : undefined;
    this.#record = record && { ...record, run: state.startedAt };
    this.#marker = containerPath(containerId, markerPrefix(state) + id);
  }

  started(pid: number): void {
    ifPossible(() => writeFileSync(this.#marker, ""));
    this.#write({ kind: "running", pid });
  }

  exited(pid: number, exitCode: number): void {
    this.#write({ kind: "exited", pid, exitCode });
    ifPossible(() => unlinkSync(this.#marker));
  }

  #write(state: ExecState): void {
    const record = this.#record;
    if (record) ifPossible(() => withReserve(() => writeExec({ ...record, state })));
  }
}
