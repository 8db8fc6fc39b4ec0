// Puts the processes of a sandbox whose ids are emulated, or may come to be, under one notifier.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf, tolerate } from "../../base/errors.ts";
import { setOwner } from "../../store/ownership.ts";
import { scoped } from "../../sys/descriptors.ts";
import { currentIdMap, type IdMap, isSingleId, isUnderEmulation, lacksIds, lastMappedIds } from "../../sys/id-map.ts";
import type { Step } from "../../sys/plan.ts";
import { sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import type { PlanContext } from "../plan-context.ts";
import { watchFilter } from "../seccomp/watch-filter.ts";
import type { Identity, ProcessSpec, ProcessUser, SandboxSpec, StartedProcess } from "../spec.ts";
import { idModeOf, reaches } from "./id-policy.ts";
import { IdleListeners } from "./idle-listeners.ts";
import { Notifier } from "./notifier.ts";
import { describeMounts, isVolume } from "./notifier-mounts.ts";

const REMEDY = "Ask the administrator for 65536 ids in /etc/subuid and /etc/subgid.";

function explainRefusal(cause: unknown): string {
  return hasCode(cause, "EBUSY") ? "another program already answers this one's system calls" : reasonOf(cause);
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
  if (!lacksIds()) warn(`some files will show the wrong owner, as Cubby cannot emulate ids: ${reason}.`);
  else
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
  /** Of watched processes. Most containers never make a watched call, and so need no notifier. */
  readonly #idle = new IdleListeners(() => this.#startNotifier());
  /** Of the processes that it serves and that this one started. */
  readonly #pids = new Set<number>();

  constructor(sandbox: SandboxSpec) {
    this.#sandbox = sandbox;
  }

  /** The notifier holds the sandbox's root, which must be free before it is mounted again. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#idle[Symbol.dispose]();
    this.#notifier?.[Symbol.dispose]();
    await this.#notifier?.exited;
  }

  async usersOf(pids: number[]): Promise<ProcessUser[]> {
    return (await this.#notifier?.usersOf(pids)) ?? [];
  }

  #startNotifier(): Notifier {
    if (this.#notifier) return this.#notifier;
    const notifier = new Notifier(this.#sandbox.ids);
    this.#notifier = notifier;
    notifier.filter.catch(() => {}); // only `run` needs it
    // Without it every intercepted system call fails, and getuid has no way to say so.
    notifier.exited.then((status) => {
      if (this.#pids.size > 0 && status !== 0) warn(`the process that emulates ids ended with ${status}.`);
      for (const pid of this.#pids) sendSignal(pid, SIGKILL);
    });
    for (const listener of this.#idle.takeAll()) this.#prepared(notifier).watch(listener);
    return notifier;
  }

  /** The mounts are in place once there is a listener. */
  #prepared(notifier: Notifier): Notifier {
    if (!this.#knowsMounts) describeMounts(this.#sandbox, notifier);
    this.#knowsMounts = true;
    return notifier;
  }

  /** From the filter on, the helper's own steps are emulated: it takes on the user as any program would. */
  async #emulatedSteps({ steps, process: { user, userNamespace } }: Launch): Promise<Step[]> {
    const notifier = this.#startNotifier();
    const filter = await notifier.filter.catch((cause: unknown) => ({ cause }));
    if ("cause" in filter) return withoutEmulation(steps, user, userNamespace?.map ?? currentIdMap(), filter.cause);
    const receive = (listener: number, pid: number): void => this.#prepared(notifier).serve(listener, pid);
    return [{ kind: "seccomp", ...filter, receive }, ...withRealDrop(steps)];
  }

  /** The filter comes late, when the helper has taken on the user. */
  #watchedSteps({ steps }: Launch): Step[] {
    const receive = (listener: number): void =>
      this.#notifier ? this.#prepared(this.#notifier).watch(listener) : this.#idle.add(listener);
    const caller = this.#sandbox.ids?.caller;
    const peers = caller !== undefined || this.#sandbox.mounts.some(isVolume);
    const filter = watchFilter({ last: lastMappedIds(), caller, peers });
    const index = steps.findIndex((step) => step.kind === "seccomp");
    return steps.toSpliced(index, 0, { kind: "seccomp", ...filter, optional: true, receive });
  }

  async run(launch: Launch): Promise<StartedProcess> {
    const mode = idModeOf(this.#sandbox, launch.process);
    if (mode === "real") return launch.context.run([...launch.before, ...launch.steps]);
    const steps = mode === "watched" ? this.#watchedSteps(launch) : await this.#emulatedSteps(launch);
    const started = await launch.context.run([...launch.before, ...steps]);
    this.#pids.add(started.pid);
    return { ...started, exited: started.exited.finally(() => this.#pids.delete(started.pid)) };
  }

  runFirst(launch: Launch): Promise<StartedProcess> {
    return this.run({ ...launch, before: [...launch.before, ...tmpfsOwnerSteps(this.#sandbox)] });
  }
}
