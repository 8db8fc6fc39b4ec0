// What the driver's process holds, and the small tools of its scenarios.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { withContext } from "../../../src/base/context.ts";
import { tolerate } from "../../../src/base/errors.ts";
import { storePath } from "../../../src/store/paths.ts";

const inStore = (name) => (existsSync(storePath(name)) ? readdirSync(storePath(name)) : []);

const isLauncher = (pid) =>
  tolerate(["ENOENT", "ESRCH"], () => readFileSync(`/proc/${pid}/comm`, "latin1")) === "cubby-launcher\n";

/** Zombies too, but not the one launcher that stays with a process. */
export function children() {
  const all = readdirSync("/proc").filter((pid) => {
    const status =
      /^\d+$/.test(pid) && tolerate(["ENOENT", "ESRCH"], () => readFileSync(`/proc/${pid}/stat`, "latin1"));
    return status && status.slice(status.lastIndexOf(")")).split(" ")[2] === String(process.pid);
  });
  const launcher = all.find(isLauncher);
  return all.filter((pid) => pid !== launcher);
}

function holdings() {
  const descriptors = readdirSync("/proc/self/fd").flatMap(
    (fd) => tolerate(["ENOENT"], () => readlinkSync(`/proc/self/fd/${fd}`)) ?? [],
  );
  return {
    descriptors: descriptors.sort(),
    children: children(),
    leases: inStore("leases"),
    scratch: inStore("tmp"),
    mounts: readFileSync("/proc/self/mountinfo", "utf8")
      .split("\n")
      .filter((line) => line.includes(storePath())),
    timers: process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length,
    exitListeners: process.listenerCount("exit"),
  };
}

async function settle(check) {
  for (let tries = 0; tries < 400 && !check(); tries++) await sleep(50);
}

/** `warmUp` opens what a process keeps for good, such as the user namespace and the native programs. */
export async function assertNothingKept(warmUp, work) {
  await warmUp();
  await settle(() => children().length === 0);
  const before = holdings();
  assert.deepEqual([before.children, before.leases], [[], []]);
  await work();
  await settle(() => isDeepStrictEqual(holdings(), before));
  assert.deepEqual(holdings(), before);
}

/** One request: an operation in a context of its own. */
export const call = (operation, ...args) => withContext({}, async (context) => operation(context, ...args));

/** `work` gets a context and the function that cancels it, and must fail with that very reason. */
export async function assertCancels(work) {
  const [controller, reason] = [new AbortController(), new Error("the client has left")];
  const outcome = withContext({ signal: controller.signal }, (context) =>
    work(context, () => controller.abort(reason)),
  );
  await assert.rejects(outcome, (error) => {
    if (error !== reason) throw error;
    return true;
  });
}

export async function* bytesOf(text) {
  yield Buffer.from(text);
}

/** A build that runs until it is cancelled, and a listener that calls `action` once it does. */
export const endlessBuild = () => ({ context: bytesOf("FROM busybox\nRUN echo waiting; sleep 1000") });
export const whenWaiting = (action) => (event) => event.chunk?.includes("waiting") && action();
