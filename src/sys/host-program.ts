// The user's own tools, such as git and credential helpers. Inside the user namespace they would take themselves for
// root: D-Bus would refuse that uid, and ssh would look for keys in /root. So they get the caller's ids back.
import { constants } from "node:fs";
import { constants as os } from "node:os";
import { isAbsolute, join } from "node:path";
import { debug } from "../base/diagnostics.ts";
import { environmentEntries, valueIn } from "../base/environment.ts";
import { reasonOf } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { caller, isInUserNamespace } from "./caller.ts";
import { fdPath, memoryFile, scoped, sealedFile } from "./descriptors.ts";
import { openPath } from "./files.ts";
import { DescriptorTable, runPlan } from "./helper.ts";
import type { IdRange } from "./id-map.ts";
import type { Step } from "./plan.ts";
import { sendSignal, waitForExit } from "./processes.ts";
import { createNestedNamespace } from "./user-namespace.ts";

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

async function createCallerNamespace(): Promise<number | undefined> {
  const { uid, gid } = caller();
  if (!isInUserNamespace() || uid === 0) return undefined;
  const rootAs = (inside: number): IdRange[] => [{ inside, outside: 0, count: 1 }];
  try {
    return await createNestedNamespace({ uids: rootAs(uid), gids: rootAs(gid) });
  } catch (error) {
    debug(`programs of the host will see the uid 0: ${reasonOf(error)}`);
    return undefined;
  }
}

let callerNamespace: Promise<number | undefined> | undefined;

/** Runs a program, given by its path or found on the PATH, to its end. It fails with ENOENT if there is none. */
export async function runHostProgram(
  program: string,
  args: string[],
  { input = "", cwd, env = environmentEntries(), signal }: HostProgramOptions = {},
): Promise<HostProgramResult> {
  callerNamespace ??= createCallerNamespace();
  const namespace = await callerNamespace;
  // Files and not pipes, so that an agent which the program leaves running keeps nobody waiting.
  using text = scoped(sealedFile("input", Buffer.from(input)));
  using stdin = scoped(openPath(fdPath(text.fd), constants.O_RDONLY));
  using stdout = scoped(memoryFile("stdout"));
  using stderr = scoped(memoryFile("stderr"));
  const table = new DescriptorTable(stdin.fd, stdout.fd, stderr.fd);
  const directories = (valueIn(env, "PATH") ?? "/usr/bin:/bin").split(":").filter(isAbsolute);
  const steps: Step[] = [];
  if (namespace !== undefined) steps.push({ kind: "setns", fd: table.pass(namespace), namespaces: ["user"] });
  if (cwd) steps.push({ kind: "chdir", path: cwd });
  steps.push({
    kind: "exec",
    paths: isAbsolute(program) ? [program] : directories.map((directory) => join(directory, program)),
    argv: [program, ...args],
    env,
  });
  const pid = await runPlan(steps, table);
  const stop = (): void => sendSignal(pid, os.signals.SIGTERM);
  if (signal?.aborted) stop();
  signal?.addEventListener("abort", stop);
  const status = await waitForExit(pid);
  signal?.removeEventListener("abort", stop);
  signal?.throwIfAborted();
  return { status, stdout: readFileSync(fdPath(stdout.fd), "utf8"), stderr: readFileSync(fdPath(stderr.fd), "utf8") };
}
