// Gives one run of a container a cgroup, if the host allows it, and says what it cannot enforce.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import type { CgroupView } from "../../sandbox/spec.ts";
import { caller } from "../../sys/caller.ts";
import type { Container } from "../records/containers.ts";
import { askedLimits, type Limits, needsCgroup } from "../records/limits-config.ts";
import { parseSecurityOptions } from "../security/options.ts";
import { freeze, joinCgroup, moveIntoCgroup, setFrozen, warnOfUnsupported, writeLimits } from "./cgroup.ts";
import { type CgroupRecord, directoryWith, removeCgroup } from "./cgroup-record.ts";
import { createCgroup } from "./create.ts";
import { type CgroupHost, findCgroupHost, warnDiscarded, warnOfMissingControllers } from "./host.ts";
import { watchOom } from "./oom.ts";
import { viewOf } from "./view.ts";

export class CgroupManager {
  readonly #host: CgroupHost = findCgroupHost();
  readonly #container: Container;
  readonly #listProcesses: () => number[];
  readonly #onOom: () => void;
  #cgroup: CgroupRecord | undefined;
  #inForce: Limits = {};
  #stopWatching: (() => void) | undefined;

  constructor(container: Container, listProcesses: () => number[], onOom: () => void) {
    this.#container = container;
    this.#listProcesses = listProcesses;
    this.#onOom = onOom;
  }

  get view(): CgroupView | undefined {
    return this.#cgroup && viewOf(this.#cgroup);
  }

  async #create(parent: string): Promise<CgroupRecord> {
    const cgroup = await createCgroup(this.#host, this.#container.id, parent, this.#listProcesses());
    const memory = directoryWith(cgroup, "memory");
    if (memory) this.#stopWatching = watchOom(cgroup.version, memory, this.#onOom);
    return cgroup;
  }

  /** Sees to it that there is a cgroup with every process in it. Resolves with the reason, when it cannot. */
  async #ensureCgroup(parent: string): Promise<string | undefined> {
    try {
      this.#cgroup ??= await this.#create(parent);
      if (this.#cgroup.late) await moveIntoCgroup(this.#cgroup, this.#listProcesses);
      return undefined;
    } catch (error) {
      if (!this.#cgroup) await removeCgroup(this.#container.id);
      return reasonOf(error);
    }
  }

  /** A parent that cannot be had does not cost the container its other limits. */
  async #ensureCgroupFor(limits: Limits): Promise<string | undefined> {
    if (limits.CgroupParent) {
      const failure = await this.#ensureCgroup(limits.CgroupParent);
      if (!failure) return undefined;
      warnDiscarded(
        "--cgroup-parent",
        failure,
        this.#host.driver === "none" ? this.#host.remedy : "Name one that is yours.",
      );
    }
    return this.#host.driver === "none" || askedLimits(limits).length === 0 ? undefined : this.#ensureCgroup("");
  }

  async limit(limits: Limits): Promise<void> {
    const failure = needsCgroup(limits) ? await this.#ensureCgroupFor(limits) : undefined;
    if (failure) warn(`cannot give the container a cgroup: ${failure}. Its next start will try again.`);
    const cgroup = this.#cgroup;
    const controllers = cgroup?.folders.flatMap((directory) => directory.controllers) ?? [];
    warnOfMissingControllers(limits, { ...this.#host, controllers, ...(failure ? { remedy: undefined } : {}) });
    if (!cgroup) return;
    try {
      warnOfUnsupported(cgroup, limits, writeLimits(cgroup, limits));
      this.#inForce = limits;
    } catch (error) {
      tolerate(["LIMIT_REFUSED"], () => writeLimits(cgroup, this.#inForce));
      throw error;
    }
  }

  /** systemd as the first process makes cgroups beneath its own, and exits with little said if it cannot. */
  async prepareForSystemd(): Promise<void> {
    const { SecurityOpt, Privileged } = this.#container.hostConfig;
    const { version, driver, remedy } = this.#host;
    const explain = (text: string): void => warn(`systemd needs a cgroup that it can write to, and ${text}`);
    if (version === 1 && caller().uid !== 0) explain("this host has cgroup v1. Boot it with cgroup v2.");
    else if (driver === "none") explain(`you have none. ${remedy}`);
    else if (!(parseSecurityOptions(SecurityOpt).writableCgroups ?? Privileged))
      explain("the container's is read-only. Add --security-opt writable-cgroups.");
    else if (version === 2) {
      const failure = await this.#ensureCgroup("");
      if (failure) explain(`none could be made: ${failure}.`);
    }
  }

  admit(pid: number): void {
    try {
      if (this.#cgroup) joinCgroup(this.#cgroup, pid);
    } catch (cause) {
      throw new CubbyError("CGROUP_REFUSED", `cannot move the process into its cgroup: ${reasonOf(cause)}`, {
        hint: "Run Cubby from inside the cgroup that was delegated to you.",
        cause,
      });
    }
  }

  /** Resolves with the function that thaws, or with nothing where there is no freezer. */
  async freeze(): Promise<(() => void) | undefined> {
    // systemd takes over a running container only in some cases, and a pause is no reason to find out.
    if (this.#host.driver === "cgroupfs" && (await this.#ensureCgroup(""))) return undefined;
    const cgroup = this.#cgroup;
    const directory = cgroup && directoryWith(cgroup, "freezer");
    if (!directory) return undefined;
    await freeze(cgroup.version, directory);
    return () => setFrozen(cgroup.version, directory, false);
  }

  async close(): Promise<void> {
    this.#stopWatching?.();
    await removeCgroup(this.#container.id);
  }
}
