// The user's own tools, such as git and credential helpers. They run outside the user namespace: in it they would take
// themselves for root, and root's files for nobody's, which ssh refuses.
import { addAbortListener } from "node:events";
import { constants } from "node:fs";
import { constants as os } from "node:os";
import { isAbsolute, join } from "node:path";
import { environmentEntries, valueIn } from "../base/environment.ts";
import { CubbyError, SystemError, tolerate } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import {
  fdPath,
  memoryFile,
  ready,
  receiveMessage,
  scoped,
  sealedFile,
  sendMessage,
  socketPair,
} from "./descriptors.ts";
import { openPath } from "./files.ts";
import { handover } from "./handover.ts";
import { DescriptorTable, runPlan } from "./helper.ts";
import { encodePlan, type Step } from "./plan.ts";
import { sendSignal, waitForExit } from "./processes.ts";

export interface HostProgramOptions {
  input?: string;
  cwd?: string;
  /** As NAME=VALUE. The default is the caller's. */
  env?: string[];
  signal?: AbortSignal;
}

export interface HostProgramResult {
  status: number;
  stdout: string;
  stderr: string;
}

type Stdio = [stdin: number, stdout: number, stderr: number];

/** Each resolves with the exit status, and tells `started` the pid. */
async function runHere(steps: Step[], stdio: Stdio, started: (pid: number) => void): Promise<number> {
  const pid = await runPlan(steps, new DescriptorTable(...stdio));
  started(pid);
  return waitForExit(pid);
}

async function runByLauncher(
  launcher: number,
  ...[steps, stdio, started]: Parameters<typeof runHere>
): Promise<number> {
  const [ours, theirs] = socketPair("packets");
  using reports = scoped(ours);
  {
    using far = scoped(theirs);
    using plan = scoped(sealedFile("cubby-plan", encodePlan(steps)));
    tolerate(["EPIPE", "ECONNRESET"], () => sendMessage(launcher, Buffer.of(1), [...stdio, plan.fd, far.fd]));
  }
  for (;;) {
    await ready(reports.fd, "read");
    const [kind, , value] = receiveMessage(reports.fd, 64).data.toString().split(" ");
    if (kind === "exit") return Number(value);
    if (kind === "error") throw new SystemError(Number(value), "start a program of the host");
    if (kind === "pid") started(Number(value));
    else {
      const hint = "Check the limit on processes, and try again.";
      throw new CubbyError("HELPER_PROTOCOL", "the process that starts programs of the host has ended", { hint });
    }
  }
}

/** Runs a program, given by its path or found on the PATH, to its end. It fails with ENOENT if there is none. */
export async function runHostProgram(
  program: string,
  args: string[],
  { input = "", cwd, env = environmentEntries(), signal }: HostProgramOptions = {},
): Promise<HostProgramResult> {
  // Files and not pipes, so that an agent which the program leaves running keeps nobody waiting.
  using text = scoped(sealedFile("input", Buffer.from(input)));
  using stdin = scoped(openPath(fdPath(text.fd), constants.O_RDONLY));
  using stdout = scoped(memoryFile("stdout"));
  using stderr = scoped(memoryFile("stderr"));
  const directories = (valueIn(env, "PATH") ?? "/usr/bin:/bin").split(":").filter(isAbsolute);
  const paths = isAbsolute(program) ? [program] : directories.map((directory) => join(directory, program));
  const steps: Step[] = cwd ? [{ kind: "chdir", path: cwd }] : [];
  steps.push({ kind: "exec", paths, argv: [program, ...args], env });
  using listeners = new DisposableStack();
  const started = (pid: number): void => {
    if (signal) listeners.use(addAbortListener(signal, () => sendSignal(pid, os.signals.SIGTERM)));
  };
  const stdio: Stdio = [stdin.fd, stdout.fd, stderr.fd];
  const launcher = handover?.launcher?.fd;
  const status = await (launcher ? runByLauncher(launcher, steps, stdio, started) : runHere(steps, stdio, started));
  signal?.throwIfAborted();
  return { status, stdout: readFileSync(fdPath(stdout.fd), "utf8"), stderr: readFileSync(fdPath(stderr.fd), "utf8") };
}
