import { constants } from "node:fs";
import { hasCode, SystemError, tolerate } from "../base/errors.ts";
import { accessSync, openSync, readFileSync } from "../base/fs.ts";
import { sleep } from "../base/timers.ts";
import { addon, nativeAsset } from "./addon.ts";
import { close, ready, sealedFile, setInheritable } from "./descriptors.ts";
import { handover } from "./handover.ts";
import { withProgramFile } from "./program-file.ts";
import { blockingSyscall, cStringArray, rawSyscall, syscall } from "./syscall.ts";

const programs = new Map<string, number>();

export function executableFile(name: string, content: Uint8Array): number {
  const MFD_EXEC = 0x10;
  try {
    // Kernels before 6.3 neither know the flag nor need it.
    return tolerate(["EINVAL"], () => sealedFile(name, content, MFD_EXEC)) ?? sealedFile(name, content);
  } catch (error) {
    if (!hasCode(error, "EACCES")) throw error;
  }
  // vm.memfd_noexec forbids it. This file has no seal, but no name either, and it serves only this command.
  return withProgramFile(content, (path) => {
    accessSync(path, constants.X_OK);
    return openSync(path, "r");
  });
}

/** A descriptor of a program from native/. It is sealed, so a container that reaches it cannot overwrite it. */
export function nativeProgram(name: string): number {
  let fd = programs.get(name);
  if (fd === undefined) {
    // The helper comes from the process that started this one, which saves a copy of it.
    fd = (name === "helper" ? handover?.helperFd : undefined) ?? executableFile(`cubby-${name}`, nativeAsset(name));
    setInheritable(fd, false);
    programs.set(name, fd);
  }
  return fd;
}

/**
 * Starts the program that `program` refers to, with default signal handling. `fds[i]` becomes its descriptor i, or
 * stays closed for -1, and it inherits no other. Returns its pid, which `waitForExit` must collect.
 */
export function spawn(program: number, argv: string[], env: string[], fds: number[]): number {
  const pid = addon().spawn(program, cStringArray(argv), cStringArray(env), Int32Array.from(fds), fds.length);
  if (pid < 0) throw new SystemError(-pid, `start ${argv[0]}`);
  return pid;
}

/** Collects a child that has ended or is about to. The status is as a shell gives it: 128 + N for signal N. */
export function collectChild(pid: number): number {
  const status = Buffer.alloc(4);
  syscall("wait4", pid, status, 0, null);
  const signal = status.readUInt8(0) & 0x7f;
  return signal ? 128 + signal : status.readUInt8(1);
}

/** Resolves when any process, child or not, has ended. */
async function processEnded(pid: number): Promise<void> {
  const pidfd = rawSyscall("pidfd_open", pid, 0);
  if (pidfd >= 0) {
    await ready(pidfd, "read");
    close(pidfd);
    return;
  }
  // It has gone, or a seccomp filter hides the call. Only a child can then be waited for.
  const [P_PID, EXITED_AND_NOWAIT] = [1, 0x1000004];
  await blockingSyscall("waitid", P_PID, pid, Buffer.alloc(128), EXITED_AND_NOWAIT, null).catch(async () => {
    const identity = processIdentity(pid);
    while (identity && processIdentity(pid) === identity) await sleep(20);
  });
}

export async function waitForExit(child: number): Promise<number> {
  await processEnded(child);
  return collectChild(child);
}

/** A process that has already ended is no error. */
export function sendSignal(pid: number, signal: number): void {
  tolerate(["ESRCH"], () => syscall("kill", pid, signal));
}

/** The fields of /proc/PID/stat from the third, the state, on. Undefined when the process is gone. */
export function processStatus(pid: number): string[] | undefined {
  const text = tolerate(["ENOENT", "ESRCH"], () => readFileSync(`/proc/${pid}/stat`, "latin1"));
  return text?.slice(text.lastIndexOf(")") + 2).split(" ");
}

let boot: string | undefined;

/** Undefined where /proc/sys is hidden. */
export function bootId(): string | undefined {
  boot ??= tolerate(["ENOENT", "EACCES"], () => readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim());
  return boot;
}

/** Tells a process from any other that has had or will have its pid. Undefined when it has ended. */
export function processIdentity(pid: number): string | undefined {
  const status = processStatus(pid);
  if (!status || status[0] === "Z") return undefined;
  return `${bootId()}/${status[19]}`;
}

export function setProcessName(name: string): void {
  const PR_SET_NAME = 15;
  syscall("prctl", PR_SET_NAME, name);
}

/** Undoes an "ambient" step: with no inheritable capabilities there are no ambient ones. */
export function dropAmbientCapabilities(): void {
  const VERSION_3 = 0x20080522;
  const [header, sets] = [Uint32Array.of(VERSION_3, 0), new Uint32Array(6)];
  syscall("capget", header, sets);
  sets[2] = sets[5] = 0;
  syscall("capset", header, sets);
}
