// Where systemd owns the cgroups, the supervisor moves into a scope of its own, which systemd delegates to it and
// removes when it is empty.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { uidOf } from "../../sandbox/processes.ts";
import { caller } from "../../sys/caller.ts";
import { array, callPeer, string, struct, uint32, type Value, variant } from "./dbus.ts";
import { readControl } from "./hierarchies.ts";
import { findCgroupHost } from "./host.ts";

const PATIENCE_MS = 25_000;

function property(name: string, type: string, value: Value): Value {
  return struct(string(name), variant(type, value));
}

function isInScope(id: string): boolean {
  return readControl("/proc/self", "cgroup").includes(`/cubby-${id}-${process.pid}.scope`);
}

/** From outside its own cgroups a user's manager has the system's move a process, and that one asks whose it is. */
function canTakeOver(pids: number[]): boolean {
  const { uid } = caller();
  if (uid === 0 || readControl("/proc/self", "cgroup").includes(`/user@${uid}.service/`)) return true;
  return pids.every((pid) => !uidOf(pid));
}

/** Takes this process and `others` along. The name has the pid, since an earlier scope may not have gone yet. */
export async function enterScope(
  socket: string,
  id: string,
  slice: string | undefined,
  others: number[],
): Promise<void> {
  if (isInScope(id)) return;
  if (!canTakeOver(others)) throw new CubbyError("NO_SCOPE", "it takes over no running process of another uid");
  const properties = [
    property("Description", "s", string(`Cubby container ${id.slice(0, 12)}`)),
    property("Delegate", "b", uint32(1)),
    property("CollectMode", "s", string("inactive-or-failed")),
    property("PIDs", "au", array(4, [process.pid, ...others].map(uint32))),
    ...(slice ? [property("Slice", "s", string(slice))] : []),
  ];
  await callPeer(socket, {
    path: "/org/freedesktop/systemd1",
    interface: "org.freedesktop.systemd1.Manager",
    member: "StartTransientUnit",
    signature: "ssa(sv)a(sa(sv))",
    body: [string(`cubby-${id}-${process.pid}.scope`), string("fail"), array(8, properties), array(8, [])],
  });
  for (const deadline = Date.now() + PATIENCE_MS; !isInScope(id); await sleep(2)) {
    if (Date.now() > deadline) throw new CubbyError("NO_SCOPE", "it did not start the scope");
  }
}

/** systemd ends all processes of a service with it, and a detached container is to outlive whatever started it. */
export async function leaveCallersUnit(id: string): Promise<void> {
  const { managerSocket } = findCgroupHost();
  if (!managerSocket) return;
  await enterScope(managerSocket, id, undefined, []).catch((error: unknown) =>
    warn(
      `the container will end with the service or session that started it: systemd gave no scope: ${reasonOf(error)}`,
    ),
  );
}
