// Runs a plan in native/helper/ and listens to its reports.
import { constants } from "node:os";
import { debug } from "../base/diagnostics.ts";
import { CubbyError, SystemError } from "../base/errors.ts";
import {
  close,
  ready,
  receiveMessage,
  scoped,
  sealedFile,
  sendMessage,
  setInheritable,
  socketPair,
} from "./descriptors.ts";
import { AT_EMPTY_PATH } from "./files.ts";
import { describeStep, encodePlan, type Step } from "./plan.ts";
import { collectChild, nativeProgram, sendSignal, spawn, waitForExit } from "./processes.ts";
import { cStringArray, syscall } from "./syscall.ts";

/** The descriptors that a helper starts with. */
export class DescriptorTable {
  readonly fds: number[];

  constructor(stdin: number, stdout: number, stderr: number) {
    this.fds = [stdin, stdout, stderr];
  }

  /** Returns the number by which steps refer to the descriptor. The caller still closes its own. */
  pass(fd: number): number {
    return this.fds.push(fd) - 1;
  }
}

/** How a helper is started and collected. */
export interface HelperLauncher {
  launch(argv: string[], fds: number[]): Promise<number> | number;
  waitForExit(pid: number): Promise<number>;
}

export const AS_CHILD: HelperLauncher = {
  launch: (argv, fds) => spawn(nativeProgram("helper"), argv, [], fds),
  waitForExit,
};

interface Report {
  kind: string;
  step: Step;
  value: number;
  fd: number;
}

async function* reportsOn(channel: number, steps: Step[]): AsyncGenerator<Report> {
  for (;;) {
    await ready(channel, "read");
    const { data, fds } = receiveMessage(channel, 64);
    if (data.length === 0) return;
    const [kind = "", index, value] = data.toString().split(" ");
    const step = steps[Number(index)];
    if (!step) throw new CubbyError("HELPER_PROTOCOL", `the helper sent a report for no step: ${data}`);
    yield { kind, step, value: Number(value), fd: fds[0] ?? -1 };
  }
}

/**
 * Resolves, once the plan has reached its exec or its end, with the pid of the process that did so. By default that
 * is a child of this process, even after a "fork" step. When a step fails, no process is left.
 */
export async function runPlan(steps: Step[], table: DescriptorTable, launcher = AS_CHILD): Promise<number> {
  debug(`plan: ${steps.map(describeStep).join(", ")}`);
  const encoded = encodePlan(steps);
  const [ours, theirs] = socketPair("packets");
  using channel = scoped(ours);
  let pid: number;
  try {
    using plan = scoped(sealedFile("cubby-plan", encoded));
    const argv = ["cubby-helper", String(table.pass(plan.fd)), String(table.pass(theirs))];
    pid = await launcher.launch(argv, table.fds);
  } finally {
    close(theirs);
  }

  const forkIndex = steps.findIndex((step) => step.kind === "fork");
  let forked = false;
  // The two sides of a fork race to report, and nothing can be done for the new one until its pid is known.
  const waiting: Report[] = [];
  try {
    for await (const report of reportsOn(channel.fd, steps)) {
      if (report.kind === "pid") {
        if ("guard" in report.step && report.step.guard) void waitForExit(pid);
        else collectChild(pid);
        pid = report.value;
        forked = true;
      } else waiting.push(report);
      if (!forked && forkIndex >= 0 && steps.indexOf(report.step) > forkIndex) continue;
      for (const next of waiting.splice(0)) await answer(next, pid, channel.fd);
    }
    return pid;
  } catch (error) {
    sendSignal(pid, constants.signals.SIGKILL);
    await launcher.waitForExit(pid);
    throw error;
  }
}

async function answer({ kind, step, value, fd }: Report, pid: number, channel: number): Promise<void> {
  if (kind === "error") {
    const cause = new SystemError(value, describeStep(step));
    throw step.explain?.(cause) ?? cause;
  }
  if (step.kind === "pause") {
    await step.action(pid);
    sendMessage(channel, Buffer.of(1));
  } else if ("receive" in step) step.receive?.(fd, pid);
}

/** Replaces this process with the helper. Steps use this process's own numbers, for stdio and `inherited` alone. */
export function becomeHelper(steps: Step[], inherited: number[]): never {
  const plan = sealedFile("cubby-plan", encodePlan(steps));
  for (const fd of [0, 1, 2, plan, ...inherited]) setInheritable(fd, true);
  const argv = cStringArray(["cubby-helper", String(plan), "-1"]);
  syscall("execveat", nativeProgram("helper"), "", argv, cStringArray([]), AT_EMPTY_PATH);
  throw new Error("execveat returned");
}
