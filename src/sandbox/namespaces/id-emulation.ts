// Decides which processes of a sandbox have their ids emulated, and puts them under one notifier.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf, tolerate, unlessMissing } from "../../base/errors.ts";
import { setOwner } from "../../store/ownership.ts";
import { scoped } from "../../sys/descriptors.ts";
import { currentIdMap, type IdMap, isMapped, isSingleId, isUnderEmulation } from "../../sys/id-map.ts";
import type { Step } from "../../sys/plan.ts";
import { sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { isHostDirectory } from "../mounts.ts";
import type { PlanContext } from "../plan-context.ts";
import type { Identity, ProcessSpec, ProcessUser, SandboxSpec, StartedProcess } from "../spec.ts";
import { Notifier } from "./notifier.ts";

/** Images count on every id up to this one: apt's sandbox and most servers use it. */
const NOBODY: Identity = { uid: 65534, gid: 65534, groups: [] };
const REMEDY = "Ask the administrator for 65536 ids in /etc/subuid and /etc/subgid.";

function reaches(map: IdMap, { uid, gid, groups }: Identity): boolean {
  return isMapped(map.uids, uid) && [gid, ...groups].every((id) => isMapped(map.gids, id));
}

function explainRefusal(cause: unknown): string {
  return hasCode(cause, "EBUSY") ? "another program already answers this one's system calls" : reasonOf(cause);
}

/** Whether every container needs emulation, and not only one whose user lies beyond the range. */
export function lacksIds(): boolean {
  return !reaches(currentIdMap(), NOBODY);
}

/** Why ids cannot be emulated on this host, if they cannot. */
export async function emulationObstacle(): Promise<string | undefined> {
  if (isUnderEmulation()) return undefined;
  using notifier = new Notifier();
  return await notifier.filter.then(() => undefined, explainRefusal);
}

function withoutEmulation(steps: Step[], user: Identity, map: IdMap, cause: unknown): Step[] {
  const reason = explainRefusal(cause);
  if (!reaches(map, isSingleId(map) ? { ...user, groups: [] } : user)) {
    const message = `cannot run as ${user.uid}:${user.gid}, which you do not have and Cubby cannot emulate: ${reason}`;
    throw new CubbyError("UNMAPPED_ID", message, { hint: REMEDY, cause });
  }
  warn(`chown and setuid to ids that you do not have will fail, as Cubby cannot emulate them: ${reason}. ${REMEDY}`);
  return steps.map((step) => (step.kind === "identity" && isSingleId(map) ? { ...step, groups: undefined } : step));
}

/** Another user's capabilities go in two steps: those beyond the container's really, and the rest only as emulated. */
function withRealDrop(steps: Step[]): Step[] {
  const bounds = steps.find((step) => step.kind === "bounding-set");
  if (bounds?.kind !== "bounding-set" || steps.some((step) => step.kind === "no-new-privileges")) return steps;
  return steps.flatMap((step) => (step.kind === "capabilities" ? [{ ...step, mask: bounds.mask }, step] : [step]));
}

function tmpfsOwnerSteps({ root, mounts }: SandboxSpec): Step[] {
  return mounts.flatMap((mount): Step[] => {
    const owner = mount.kind === "tmpfs" && mount.owner;
    if (!owner) return [];
    const action = (): void => {
      using directory = scoped(root.openDirectory(mount.target));
      tolerate(["EROFS"], () => setOwner(directory.fd, "", owner));
    };
    return [{ kind: "pause", action }];
  });
}

export interface Launch {
  /** The steps up to standing in the sandbox with every capability, and those from there to the command. */
  before: Step[];
  steps: Step[];
  process: ProcessSpec;
  context: PlanContext;
}

/** Lasts as long as the sandbox's first process. */
export class Emulation implements AsyncDisposable {
  readonly #sandbox: SandboxSpec;
  /** The notifier starts with the first process that needs it, which may be one of `exec`. */
  #notifier: Notifier | undefined;
  #knowsMounts = false;
  /** Of the processes that it serves and that this one started. */
  readonly #pids = new Set<number>();

  constructor(sandbox: SandboxSpec) {
    this.#sandbox = sandbox;
  }

  /** The notifier holds the sandbox's root, which must be free before it is mounted again. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#notifier?.[Symbol.dispose]();
    await this.#notifier?.exited;
  }

  async usersOf(pids: number[]): Promise<ProcessUser[]> {
    return (await this.#notifier?.usersOf(pids)) ?? [];
  }

  #startNotifier(): Notifier {
    const notifier = new Notifier();
    // Without it every intercepted system call fails, and getuid has no way to say so.
    notifier.exited.then((status) => {
      if (this.#pids.size > 0 && status !== 0) warn(`the process that emulates ids ended with ${status}.`);
      for (const pid of this.#pids) sendSignal(pid, SIGKILL);
    });
    return notifier;
  }

  #serve(notifier: Notifier, listener: number, pid: number): void {
    const { root, mounts } = this.#sandbox;
    for (const { target } of this.#knowsMounts ? [] : mounts.filter(isHostDirectory))
      unlessMissing(() => notifier.addHostMount(root.open(target)));
    this.#knowsMounts = true;
    notifier.serve(listener, pid);
  }

  /** From the filter on, the helper's own steps are emulated: it takes on the user as any program would. */
  async run({ before, steps, process: { user, userNamespace }, context }: Launch): Promise<StartedProcess> {
    const map = userNamespace?.map ?? currentIdMap();
    const run = (...rest: Step[]): Promise<StartedProcess> => context.run([...before, ...rest]);
    if (isUnderEmulation() || (!lacksIds() && reaches(map, user))) return run(...steps);
    this.#notifier ??= this.#startNotifier();
    const notifier = this.#notifier;
    const filter = await notifier.filter.catch((cause: unknown) => ({ cause }));
    if ("cause" in filter) return run(...withoutEmulation(steps, user, map, filter.cause));
    const receive = (listener: number, pid: number): void => this.#serve(notifier, listener, pid);
    const started = await run({ kind: "seccomp", ...filter, receive }, ...withRealDrop(steps));
    this.#pids.add(started.pid);
    return { ...started, exited: started.exited.finally(() => this.#pids.delete(started.pid)) };
  }

  runFirst(launch: Launch): Promise<StartedProcess> {
    return this.run({ ...launch, before: [...launch.before, ...tmpfsOwnerSteps(this.#sandbox)] });
  }
}
