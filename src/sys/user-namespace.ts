import { constants } from "node:fs";
import { join } from "node:path";
import { CubbyError, hasCode, reasonOf, tolerate } from "../base/errors.ts";
import { accessSync, readFileSync, writeFileSync } from "../base/fs.ts";
import { caller } from "./caller.ts";
import { close, pipe, scoped } from "./descriptors.ts";
import { openPath } from "./files.ts";
import { DescriptorTable, runPlan } from "./helper.ts";
import { entitledIdMap, formatRanges, type IdMap, type IdRange, isSingleId, singleIdMap } from "./id-map.ts";
import { hasCall, missingCall } from "./kernel.ts";
import { MOUNT } from "./mounts.ts";
import { userNamespaceRefusal } from "./namespace-refusal.ts";
import type { Step } from "./plan.ts";
import { collectChild, sendSignal, spawn, waitForExit } from "./processes.ts";
import { SIGKILL } from "./signals.ts";
import { rawSyscall } from "./syscall.ts";

function findTool(name: string): string | undefined {
  const directories = [...(process.env.PATH ?? "").split(":"), "/usr/bin", "/bin"].filter((path) =>
    path.startsWith("/"),
  );
  return directories
    .map((directory) => join(directory, name))
    .find((path) => tolerate(["ENOENT", "EACCES", "ENOTDIR"], () => accessSync(path, constants.X_OK) ?? true));
}

async function runMapTool(path: string, pid: number, ranges: IdRange[]): Promise<void> {
  using program = scoped(openPath(path));
  const output = pipe();
  using complaints = scoped(output.read);
  const argv = [path, String(pid), ...formatRanges(ranges).trim().split(/\s/)];
  const child = spawn(program.fd, argv, [], [-1, output.write, output.write]);
  close(output.write);
  if ((await waitForExit(child)) === 0) return;
  throw new CubbyError("ID_MAP", readFileSync(complaints.fd, "utf8").trim() || `${path} failed`);
}

function writeMapDirectly(pid: number, map: IdMap): void {
  if (isSingleId(map)) writeFileSync(`/proc/${pid}/setgroups`, "deny");
  writeFileSync(`/proc/${pid}/uid_map`, formatRanges(map.uids));
  writeFileSync(`/proc/${pid}/gid_map`, formatRanges(map.gids));
}

async function writeMap(pid: number, map: IdMap): Promise<void> {
  if (isSingleId(map) || caller().uid === 0) return writeMapDirectly(pid, map);
  const [uidTool, gidTool] = [findTool("newuidmap"), findTool("newgidmap")];
  if (!uidTool || !gidTool)
    throw new CubbyError(
      "ID_MAP",
      "newuidmap and newgidmap are not installed (they are in the package uidmap or shadow-utils)",
    );
  await Promise.all([runMapTool(uidTool, pid, map.uids), runMapTool(gidTool, pid, map.gids)]);
}

const forbidden = (cause: unknown): Error => userNamespaceRefusal("create", cause);
const powerless = (cause: unknown): Error => userNamespaceRefusal("use", cause);

const CREATION: Step[] = [
  { kind: "unshare", namespaces: ["user"], explain: forbidden },
  // Ubuntu's AppArmor rule lets the namespace be made and withholds its capabilities. Docker's forbids mounts.
  { kind: "unshare", namespaces: ["mnt"], explain: powerless },
  { kind: "propagation", tree: "all", flags: MOUNT.slave | MOUNT.recursive, explain: powerless },
];

function findMissingCall(): string | undefined {
  return ["open_tree", "move_mount"].find((call) => !hasCall(call));
}

async function createWith(map: IdMap, write: (pid: number, map: IdMap) => unknown = writeMap): Promise<number> {
  let fd = -1;
  const action = async (pid: number): Promise<void> => {
    await write(pid, map);
    fd = openPath(`/proc/${pid}/ns/user`, constants.O_RDONLY);
  };
  const child = await runPlan([...CREATION, { kind: "pause", action }], new DescriptorTable(-1, -1, -1));
  collectChild(child);
  return fd;
}

/**
 * Returns a descriptor of a new user namespace in which the caller is root, with subordinate ids if they work.
 * `onMapped` learns its map and, if they did not work, why.
 */
export async function createUserNamespace(onMapped?: (map: IdMap, problem?: string) => void): Promise<number> {
  const missing = findMissingCall();
  if (missing) throw missingCall(missing, "USER_NAMESPACE_FORBIDDEN");
  let map = entitledIdMap();
  let problem: string | undefined;
  let fd: number | undefined;
  try {
    if (!isSingleId(map)) fd = await createWith(map);
  } catch (error) {
    if (!hasCode(error, "ID_MAP", "EPERM", "EACCES", "ENOEXEC", "ENOENT")) throw error;
    problem = reasonOf(error).split("\n")[0];
  }
  if (fd === undefined) map = singleIdMap();
  fd ??= await createWith(map).catch((error: unknown) => {
    throw hasCode(error, "EPERM", "EACCES") ? powerless(error) : error;
  });
  onMapped?.(map, problem);
  return fd;
}

/**
 * The same around a program that `start` runs after the steps, so that it boots while its ids are being mapped.
 * Undefined, with no process left, if anything fails: `createUserNamespace` then finds the cause or another way.
 */
export async function createAround(
  start: (steps: Step[]) => Promise<number>,
  onMapped: (map: IdMap) => void,
): Promise<{ fd: number; pid: number } | undefined> {
  // A process with no uid yet would lose its capabilities at exec, unless they are ambient. Under a seccomp filter,
  // such as that of an outer Cubby which emulates ids, raising them may only seem to succeed.
  const PR_GET_SECCOMP = 21;
  if (findMissingCall() || rawSyscall("prctl", PR_GET_SECCOMP) !== 0) return undefined;
  const pid = await start([...CREATION, { kind: "ambient" }]).catch(() => undefined);
  if (pid === undefined) return undefined;
  const map = entitledIdMap();
  try {
    await writeMap(pid, map);
    const fd = openPath(`/proc/${pid}/ns/user`, constants.O_RDONLY);
    onMapped(map);
    return { fd, pid };
  } catch {
    sendSignal(pid, SIGKILL);
    await waitForExit(pid);
    return undefined;
  }
}

/** For a process inside the user namespace, which may map any of its own ids. */
export function createNestedNamespace(map: IdMap): Promise<number> {
  return createWith(map, writeMapDirectly);
}
