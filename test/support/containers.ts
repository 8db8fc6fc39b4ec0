import { readFileSync } from "node:fs";
import { isTraced } from "./modes.ts";
import { eventually } from "./workspace.ts";

/** A script that prints "ready", and on TERM or USR1 prints that name and exits with that number. */
export const waitsForSignals =
  "trap 'echo TERM; exit 15' TERM; trap 'echo USR1; exit 10' USR1; echo ready; sleep 999 & wait";

/** Runs a busybox script, detached, until it has printed "ready". Returns the container's id. */
export async function startScript(workspace, name, script, ...flags) {
  const id = await workspace.ok(["run", "-d", "--name", name, ...flags, "busybox", "sh", "-c", script]);
  await eventually(async () => (await workspace.ok(["logs", name])).includes("ready"));
  return id;
}

export async function stateOf(workspace, name) {
  return (await workspace.inspect(name)).State;
}

export function untilState(workspace, name, check) {
  return eventually(async () => {
    const state = await stateOf(workspace, name);
    return check(state) && state;
  });
}

/** The output of a busybox script, which must succeed. */
export function runScript(workspace, script, ...flags) {
  return workspace.ok(["run", "--rm", ...flags, "busybox", "sh", "-c", script]);
}

/** The host's pids of a container's processes. */
export async function pidsOf(workspace, name) {
  return (await workspace.ok(["top", name, "-o", "pid"])).split("\n").slice(1).map(Number);
}

/** The state and what follows it in /proc/PID/stat, or nothing when the process has ended. */
export function liveStatus(pid) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return fields[0] === "Z" ? undefined : fields;
  } catch {
    return undefined;
  }
}

export async function supervisorOf(workspace, name) {
  const parentOf = (pid) => Number(liveStatus(pid)[1]);
  const parent = parentOf((await stateOf(workspace, name)).Pid);
  return isTraced ? parentOf(parent) : parent;
}

/** Kills a container's supervisor, outright by default, and waits until it is gone. */
export async function killSupervisor(workspace, name, signal = "SIGKILL") {
  process.kill(await supervisorOf(workspace, name), signal);
  await untilState(workspace, name, (state) => !state.Running);
}
