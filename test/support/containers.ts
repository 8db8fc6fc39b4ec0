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
