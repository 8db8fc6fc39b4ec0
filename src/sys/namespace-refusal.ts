// Why a host refuses a namespace, and what lifts the refusal. The kernel gives one errno for many causes.
import type { ErrorCode } from "../base/error-codes.ts";
import { CubbyError, hasCode, reasonOf, tolerate } from "../base/errors.ts";
import { existsSync } from "../base/fs.ts";
import { isFiltered, readKernelFile, readSysctl } from "./kernel.ts";
import { mountTable } from "./mount-table.ts";
import type { NamespaceKind } from "./plan.ts";

/** "use" is for a namespace that could be made, and in which the capabilities then turn out to be missing. */
export type Stage = "create" | "use";

type Obstacle = [cause: string, remedy: string];

const AMPLE_NAMESPACES = 1_000_000;

const SECCOMP: Obstacle = [
  "a seccomp filter forbids it",
  "start the container that this runs in with --security-opt seccomp=unconfined --security-opt apparmor=unconfined",
];

function setting(name: string, value: string, wanted: string, cause = `${name} is ${value}`): Obstacle[] {
  return readSysctl(name) === value ? [[cause, `run 'sudo sysctl -w ${name}=${wanted}' on the host`]] : [];
}

/** Each user namespace has limits of its own, and those of the ones around it cannot be read. */
function exhausted(kind: NamespaceKind): Obstacle[] {
  const name = `user.max_${kind}_namespaces`;
  const cause = readSysctl(name) === "0" ? `${name} is 0` : `${name} is 0 or used up`;
  return [[cause, `run 'sudo sysctl -w ${name}=${AMPLE_NAMESPACES}' on the host`]];
}

/** Our root is then no mount at all, or one that the first process sees somewhere else. */
function isChrooted(): boolean {
  const root = mountTable().find(({ point }) => point === "/");
  const first = tolerate(["ENOENT", "EACCES", "EPERM", "EINVAL"], () => mountTable(1)) ?? [];
  return !root || first.some(({ id, point }) => id === root.id && point !== "/");
}

function appArmor(): Obstacle[] {
  const label = readKernelFile("/proc/self/attr/apparmor/current") ?? readKernelFile("/proc/self/attr/current");
  const profile = label?.match(/^(.*) \(enforce\)/)?.[1];
  const rule = "kernel.apparmor_restrict_unprivileged_userns";
  if (!profile) return setting(rule, "1", "0", "AppArmor restricts unprivileged user namespaces");
  const remedy = "start the container that this runs in with --security-opt apparmor=unconfined";
  return [[`the AppArmor profile ${profile} forbids it`, remedy]];
}

function obstaclesTo(stage: Stage, error: unknown): Obstacle[] {
  if (hasCode(error, "ENOSPC", "EUSERS")) return exhausted(stage === "create" ? "user" : "mnt");
  if (!existsSync("/proc/self/ns/user")) return [["this kernel has none", "use one built with CONFIG_USER_NS"]];
  const [confined, filtered] = [appArmor(), isFiltered() ? [SECCOMP] : []];
  if (stage === "use") return confined.length > 0 ? confined : filtered;
  const certain = setting("kernel.unprivileged_userns_clone", "0", "1");
  if (isChrooted()) certain.push(["this process is in a chroot", "run Cubby outside it, or enter it with pivot_root"]);
  return certain.length > 0 ? certain : [...filtered, ...confined];
}

function refusal(code: ErrorCode, subject: string, obstacles: Obstacle[], cause: unknown): CubbyError {
  const causes = obstacles.map(([cause]) => cause).join(", and ") || reasonOf(cause);
  const remedies = obstacles.map(([, remedy]) => remedy).join(", and ");
  const hint = `To allow it, ${remedies || "ask the administrator which security module forbids it"}.`;
  return new CubbyError(code, `${subject}: ${causes}`, { hint, cause });
}

export function userNamespaceRefusal(stage: Stage, cause: unknown): CubbyError {
  return refusal("USER_NAMESPACE_FORBIDDEN", `cannot ${stage} a user namespace`, obstaclesTo(stage, cause), cause);
}

/** For the other kinds, made inside the user namespace. */
export function namespaceLimit(kinds: NamespaceKind[], cause?: unknown): CubbyError {
  return refusal("NAMESPACE_LIMIT", "cannot create a namespace", kinds.flatMap(exhausted), cause);
}
