// A container's processes as a whole, for its supervisor: their limits, pausing them, and ending the last of them.
// It has a cgroup only from the moment that it needs one, and loads the code for it only then.
import { posix } from "node:path";
import { tolerate } from "../../base/errors.ts";
import type { Sandbox } from "../../sandbox/backend.ts";
import { listProcesses } from "../../sandbox/processes.ts";
import type { CgroupView } from "../../sandbox/spec.ts";
import type { Root } from "../../sys/root.ts";
import { commandOf } from "../records/config.ts";
import type { Container } from "../records/containers.ts";
import { type Limits, needsCgroup } from "../records/limits-config.ts";
import { adjustOomScore } from "../security/privileges.ts";
import type { CgroupManager } from "./cgroup-manager.ts";

export class ProcessGroup {
  /** Set once it has started. */
  sandbox: Sandbox | undefined;
  #cgroupManager: CgroupManager | undefined;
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
    return this.#cgroupManager?.view;
  }

  #changeCgroup(change: (cgroupManager: CgroupManager) => Promise<void>): Promise<void> {
    const list = (): number[] =>
      (this.sandbox ? listProcesses(this.sandbox.processes).flat() : []).map(({ pid }) => pid);
    const done = import("./cgroup-manager.ts").then(({ CgroupManager }) => {
      this.#cgroupManager ??= new CgroupManager(this.#container, list, this.#onOom);
      return change(this.#cgroupManager);
    });
    this.#change = done.catch(() => {});
    return done;
  }

  /** Before the start, or at any time after it. */
  async limit(limits: Limits): Promise<void> {
    if (this.#cgroupManager || needsCgroup(limits))
      await this.#changeCgroup((cgroupManager) => cgroupManager.limit(limits));
  }

  /** Before the start. Does nothing unless the first process is systemd. */
  async prepareForSystemd(root: Root): Promise<void> {
    const { config, hostConfig } = this.#container;
    const [program = ""] = commandOf(config);
    const isInit = /(^|\/)init$/.test(program);
    const path = isInit ? tolerate(["ELOOP", "ENOTDIR"], () => root.resolve(posix.resolve("/sbin", program))) : program;
    if (!hostConfig.Init && !hostConfig.PidMode && posix.basename(path ?? "") === "systemd")
      await this.#changeCgroup((cgroupManager) => cgroupManager.prepareForSystemd());
  }

  /** Takes in a process that has not run any of the container's code yet. */
  admit(pid: number): void {
    const { OomScoreAdj } = this.#container.hostConfig;
    this.#cgroupManager?.admit(pid);
    if (OomScoreAdj) adjustOomScore(pid, OomScoreAdj);
  }

  pause(): Promise<void> {
    return this.#changeCgroup(async (cgroupManager) => {
      this.#resume = await cgroupManager.freeze();
      this.#resume ??= await this.sandbox?.pause();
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
    const [sandbox, cgroupManager] = [this.sandbox, this.#cgroupManager];
    this.sandbox = undefined;
    this.#cgroupManager = undefined;
    await sandbox?.end();
    await cgroupManager?.close();
  }
}
