// What `ps` would say of a container's processes.

import { uptime } from "node:os";
import { hasCode, tolerate } from "../../../base/errors.ts";
import { readFileSync } from "../../../base/fs.ts";
import { askSupervisor, notRunning } from "../../../runtime/container/control.ts";
import type { Container } from "../../../runtime/records/containers.ts";
import { readState } from "../../../runtime/records/state.ts";
import { swappedIdMap } from "../../../runtime/security/swapped-ids.ts";
import { fromProcess, type HostProcess, listProcesses, TICKS_PER_SECOND } from "../../../sandbox/processes.ts";
import { backendOf } from "../../../sandbox/select.ts";
import { readTable } from "../../../sandbox/users.ts";
import type { Owner } from "../../../store/ownership.ts";
import { type IdMap, outsideId } from "../../../sys/id-map.ts";
import type { Root } from "../../../sys/root.ts";

/** Process ids are the host's. Users and groups are the container's. */
export interface ProcessRow {
  pid: number;
  parent: number;
  processGroup: number;
  session: number;
  uid: number;
  gid: number;
  user: string;
  group: string;
  /** One letter. */
  state: string;
  /** Whether its group has the terminal. */
  foreground: boolean;
  /** The device number of its terminal, or 0. */
  terminal: number;
  nice: number;
  threads: number;
  cpuSeconds: number;
  ageSeconds: number;
  virtualKiB: number;
  residentKiB: number;
  name: string;
  /** Empty for a zombie. */
  argv: string[];
}

type Namer = (id: number) => [id: number, name: string];

/** Turns an id of the store's user namespace into the container's, and names it from the container's own files. */
function namer(swapped: IdMap | undefined, root: Root | undefined, kind: "uids" | "gids"): Namer {
  const path = kind === "uids" ? "/etc/passwd" : "/etc/group";
  const rows = (root && tolerate(["FILE_TOO_LARGE", "ELOOP"], () => readTable(root, path))) ?? [];
  const inward = swapped?.[kind].map(({ inside, outside, count }) => ({ inside: outside, outside: inside, count }));
  return (outer) => {
    const id = (inward && outsideId(inward, outer)) ?? outer;
    return [id, rows.find((row) => Number(row[2]) === id)?.[0] ?? String(id)];
  };
}

function rowOf(
  { pid, parent, status }: HostProcess,
  emulated: Owner | undefined,
  nameUser: Namer,
  nameGroup: Namer,
): ProcessRow {
  const read = (file: string): string => readFileSync(`/proc/${pid}/${file}`, "utf8");
  const details = read("status");
  const detail = (pattern: RegExp): number => Number(pattern.exec(details)?.[1] ?? 0);
  const field = (index: number): number => Number(status[index]);
  const [uid, user] = nameUser(emulated?.uid ?? detail(/^Uid:\s+\d+\s+(\d+)/m));
  const [gid, group] = nameGroup(emulated?.gid ?? detail(/^Gid:\s+\d+\s+(\d+)/m));
  const line = read("cmdline").replace(/(?<!\0)\0+$/, "");
  return {
    ...{ pid, parent, uid, user, gid, group },
    processGroup: field(2),
    session: field(3),
    state: status[0] ?? "?",
    foreground: field(5) === field(2),
    terminal: field(4),
    nice: field(16),
    threads: field(17),
    cpuSeconds: (field(11) + field(12)) / TICKS_PER_SECOND,
    ageSeconds: Math.max(0, uptime() - field(19) / TICKS_PER_SECOND),
    virtualKiB: detail(/^VmSize:\s+(\d+)/m),
    residentKiB: detail(/^VmRSS:\s+(\d+)/m),
    name: read("comm").trimEnd(),
    argv: line ? line.split("\0") : [],
  };
}

async function emulatedUsers({ id }: Container, members: HostProcess[]): Promise<Map<number, Owner>> {
  try {
    const reply = await askSupervisor(id, { op: "users", pids: members.map(({ pid }) => pid) });
    return new Map(reply?.users?.map((user) => [user.pid, user]));
  } catch (error) {
    if (!hasCode(error, "OLD_SUPERVISOR")) throw error;
    return new Map();
  }
}

/** In the order of their ids. Runs inside the user namespace. */
export async function processTable(container: Container): Promise<ProcessRow[]> {
  const state = readState(container.id);
  if (!state.pid) throw notRunning(container);
  using root = await backendOf(state).openRoot(state);
  const swapped = await swappedIdMap(container);
  const namers = [namer(swapped, root, "uids"), namer(swapped, root, "gids")] as const;
  const members = listProcesses(state).flat();
  const emulated = await emulatedUsers(container, members);
  return members
    .flatMap((member) => fromProcess(() => rowOf(member, emulated.get(member.pid), ...namers)) ?? [])
    .sort((one, other) => one.pid - other.pid);
}
