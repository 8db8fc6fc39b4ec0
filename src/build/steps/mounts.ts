// The mounts of one RUN, made ready on the host. None of them is part of the step's changes.

import { join } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { tolerate } from "../../base/errors.ts";
import { chmodSync, existsSync, mkdirSync, renameSync, utimesSync, writeFileSync } from "../../base/fs.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import type { MountSpec } from "../../sandbox/spec.ts";
import { setOwner } from "../../store/ownership.ts";
import { storeDirectory } from "../../store/paths.ts";
import { Scratch } from "../../store/scratch.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { cloneTree, MOUNT } from "../../sys/mounts.ts";
import { Root } from "../../sys/root.ts";
import { type CacheMount, claimMount, MOUNT_DIRECTORY, mountName, reserveMount } from "../cache/mounts.ts";
import { entriesOf } from "../files/content.ts";
import type { Selection } from "../files/select.ts";
import type { FileOwnership, RunMount } from "../operations.ts";
import { inMemoryDirectory, secretValue, secretVariable } from "../secrets.ts";
import { filesFor, type Job } from "./job.ts";

function setOwnership(path: string, ownership: FileOwnership): void {
  setOwner(AT_FDCWD, path, ownership);
  chmodSync(path, ownership.mode);
}

export class StepMounts implements AsyncDisposable {
  readonly specs: MountSpec[] = [];
  /** Variables that the Dockerfile's own override, and those that override it. */
  readonly defaultEnv: string[] = [];
  readonly secretEnv: string[] = [];
  readonly #job: Job;
  readonly #held = new AsyncDisposableStack();
  readonly #caches = new Map<string, string>();

  constructor(job: Job) {
    this.#job = job;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#held.disposeAsync();
  }

  #directory(): string {
    return this.#held.use(new Scratch()).path;
  }

  #bind(source: string | number, target: string, writable = false): void {
    this.specs.push({ kind: "bind", source, target, readOnly: !writable });
  }

  /** A copy has root's ownership and no ignored file, and what the command writes to it is thrown away. */
  async #copyOf(selection: Selection): Promise<string> {
    const path = join(this.#directory(), "copy");
    const isDirectory = selection.kind === "directory";
    if (isDirectory) mkdirSync(path);
    using root = Root.at(isDirectory ? path : join(path, ".."));
    const entries = entriesOf(selection, this.#job.onChange).map((entry) =>
      isDirectory ? entry : { ...entry, path: "copy" },
    );
    await extractEntries(this.#job.session.pacer.through(entries), root);
    return path;
  }

  /** A stage is mounted as it is, unless it is a detached mount that the kernel cannot clone, as before Linux 6.15. */
  #viewOf({ tree, top }: Selection): number | undefined {
    if (!tree.keepsOwners) return undefined;
    const { fd } = this.#held.use(scoped(tree.root.open(top)));
    if (!isInUserNamespace()) return fd;
    using probe = tolerate(["EINVAL"], () => scoped(cloneTree(fd)));
    return probe && fd;
  }

  async #cacheDirectory(mount: CacheMount): Promise<string> {
    const { resources, signal } = this.#job.session;
    resources.use(await reserveMount(mount, signal));
    const { path, lock } = await claimMount(mount, signal);
    this.#held.use(lock);
    if (!existsSync(path)) {
      const [seed] = await filesFor(this.#job, mount);
      const draft = this.#directory();
      if (seed) renameSync(await this.#copyOf(seed), join(draft, "files"));
      else mkdirSync(join(draft, "files"));
      setOwnership(join(draft, "files"), mount);
      writeFileSync(join(draft, "id"), mount.id);
      storeDirectory(MOUNT_DIRECTORY);
      tolerate(["EEXIST", "ENOTEMPTY"], () => renameSync(draft, path));
    }
    utimesSync(path, new Date(), new Date());
    return join(path, "files");
  }

  #addSecret(mount: RunMount & { type: "secret" }): void {
    const value = secretValue(this.#job.session.options.run.secrets, mount);
    if (value === undefined) return;
    if (mount.env) this.secretEnv.push(secretVariable(mount.env, value));
    if (!mount.target) return;
    const path = join(this.#held.use(inMemoryDirectory(this.#directory())).path, "secret");
    writeFileSync(path, value);
    setOwnership(path, mount);
    this.#bind(path, mount.target);
  }

  async #addAgent(mount: RunMount & { type: "ssh" }): Promise<void> {
    const { forwardAgent } = await import("./ssh.ts");
    const socket = await forwardAgent(this.#job.session.options.run.ssh, mount, this.#directory(), this.#held);
    if (!socket) return;
    setOwnership(socket, mount);
    this.#bind(socket, mount.target, true);
    if (this.defaultEnv.length === 0) this.defaultEnv.push(`SSH_AUTH_SOCK=${mount.target}`);
  }

  async #add(mount: RunMount): Promise<void> {
    const { target } = mount;
    if (mount.type === "secret") this.#addSecret(mount);
    else if (mount.type === "ssh") await this.#addAgent(mount);
    else if (mount.type === "tmpfs") {
      const data = mount.size ? `size=${mount.size}` : "";
      this.specs.push({ kind: "tmpfs", target, flags: MOUNT.noSuid | MOUNT.noDev, data });
    } else if (mount.type === "script") {
      // The store may be noexec, though not for the trace back end, whose roots lie in it.
      const directory = isInUserNamespace()
        ? this.#held.use(inMemoryDirectory(this.#directory())).path
        : this.#directory();
      const path = join(directory, "script");
      writeFileSync(path, toBytes(mount.content), { mode: 0o755 });
      this.#bind(path, target);
    } else if (mount.type === "cache") {
      const directory = this.#caches.get(mountName(mount)) ?? (await this.#cacheDirectory(mount));
      this.#caches.set(mountName(mount), directory);
      this.#bind(directory, target, mount.writable);
    } else {
      const [selection] = (await filesFor(this.#job, mount)) as [Selection];
      const view = mount.writable ? undefined : this.#viewOf(selection);
      this.#bind(view ?? (await this.#copyOf(selection)), target, mount.writable);
    }
  }

  /** Every step locks its caches in the same order, so that two steps never wait for each other. */
  async addAll(mounts: RunMount[]): Promise<void> {
    const order = (mount: RunMount): string => (mount.type === "cache" ? mountName(mount) : "");
    for (const mount of mounts.toSorted((one, other) =>
      order(one) < order(other) ? -1 : Number(order(one) > order(other)),
    ))
      await this.#add(mount);
  }
}
