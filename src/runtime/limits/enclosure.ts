// A container's processes as a whole, for its supervisor: their limits, pausing them, and ending the last of them.
// It has a cgroup only from the moment that it needs one, and loads the code for it only then.
import { constants } from "node:fs";
import { openPath } from "../../sys/files.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import { type Family, generationsOf, mountNamespaceOf } from "../container/processes.ts";
import type { Container } from "../container/records.ts";
import type { CgroupView } from "../sandbox/spec.ts";
import { adjustOomScore } from "../security/privileges.ts";
import { type Limits, needsCgroup } from "./config.ts";
import type { Governor } from "./governor.ts";

export class Enclosure {
  family: Family = {};
  /** Keeps the name of the family's mount namespace from going to another. */
  #namespaceFd: number | undefined;
  #governor: Governor | undefined;
  #resume: (() => void) | undefined;
  /** The last change. The first process may end while one is under way. */
  #change: Promise<unknown> = Promise.resolve();
  readonly #container: Container;
  readonly #onOom: () => void;

  constructor(container: Container, onOom: () => void) {
    this.#container = container;
    this.#onOom = onOom;
  }

  get view(): CgroupView | undefined {
    return this.#governor?.view;
  }

  #govern(change: (governor: Governor) => Promise<void>): Promise<void> {
    const list = (): number[] => (this.family.pid ? generationsOf(this.family).flat() : []).map(({ pid }) => pid);
    const done = import("./governor.ts").then(({ Governor }) => {
      this.#governor ??= new Governor(this.#container, list, this.#onOom);
      return change(this.#governor);
    });
    this.#change = done.catch(() => {});
    return done;
  }

  /** Before the start, or at any time after it. */
  async limit(limits: Limits): Promise<void> {
    if (this.#governor || needsCgroup(limits)) await this.#govern((governor) => governor.limit(limits));
  }

  /** Takes in a process that has not run any of the container's code yet. */
  admit(pid: number): void {
    const { OomScoreAdj } = this.#container.hostConfig;
    this.#governor?.admit(pid);
    if (OomScoreAdj) adjustOomScore(pid, OomScoreAdj);
    if (this.family.pid) return;
    this.#namespaceFd = openPath(`/proc/${pid}/ns/mnt`, constants.O_RDONLY);
    this.family = { pid, mountNamespace: mountNamespaceOf(pid) };
  }

  pause(): Promise<void> {
    return this.#govern(async (governor) => {
      this.#resume = await governor.freeze();
      this.#resume ??= await (await import("./signal-pause.ts")).stopAll(() => generationsOf(this.family));
    });
  }

  resume(): void {
    this.#resume?.();
    this.#resume = undefined;
  }

  /** For when the first process has ended. A second call does nothing. */
  async empty(): Promise<void> {
    await this.#change;
    this.resume();
    const [fd, governor] = [this.#namespaceFd, this.#governor];
    this.#namespaceFd = undefined;
    this.#governor = undefined;
    if (fd !== undefined) {
      if (this.#container.hostConfig.PidMode) await (await import("./strays.ts")).killAllIn(this.family.mountNamespace);
      void blockingSyscall("close", fd); // it takes the mounts down, which nobody needs to wait for
    }
    await governor?.close();
  }
}
