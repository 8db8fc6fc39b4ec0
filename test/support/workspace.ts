// A home, a store and a working directory of one unprivileged user, and the means to run Cubby there.

import { spawn } from "node:child_process";
import { existsSync, lchownSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { rootArchive } from "./fixtures.ts";
import { isRoot, testUser } from "./host.ts";
import { currentMode, MODES } from "./modes.ts";
import { REFUSE } from "./refusals.ts";

const RUN = process.env.TEST_RUN ?? "";
export const CUBBY = join(RUN, "cubby");
export const FALLBACK_NOTICE = /WARNING: user namespaces are not available here.*?\r?\n/g;

/** Polls until `check` gives something truthy, and returns it. The test's deadline bounds the wait. */
export async function eventually(check) {
  for (;;) {
    const result = await check();
    if (result) return result;
    await sleep(25);
  }
}

export class Workspace {
  readonly user;
  /** The home and the working directory. */
  readonly dir;
  readonly store;
  readonly env;
  /** Rules for every program that the user starts. */
  readonly #refuse;
  #cleanups = [];
  #usedCubby = false;

  constructor(mode = currentMode()) {
    this.user = testUser(MODES[mode].user);
    this.dir = mkdtempSync(join(RUN, "home-"));
    this.own(this.dir);
    this.store = join(this.dir, ".local/share/cubby");
    this.env = { HOME: this.dir, PATH: `${RUN}:/usr/bin:/bin`, ...MODES[mode].env };
    this.#refuse = MODES[mode].refuse;
  }

  /** A second workspace, for another store or kind of user, which ends with this one. */
  another(mode = currentMode()) {
    const other = new Workspace(mode);
    this.defer(() => other.dispose());
    return other;
  }

  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  path(...parts) {
    return join(this.dir, ...parts);
  }

  own(path) {
    if (isRoot) lchownSync(path, this.user.uid, this.user.gid);
  }

  mkdir(name) {
    const path = this.path(name);
    if (existsSync(path)) return path;
    this.mkdir(dirname(name));
    mkdirSync(path);
    this.own(path);
    return path;
  }

  /** Writes the user's files: `{ "app/Dockerfile": text }`. */
  write(files, mode = 0o644) {
    for (const [name, content] of Object.entries(files)) {
      this.mkdir(dirname(name));
      writeFileSync(this.path(name), content as string, { mode });
      this.own(this.path(name));
    }
  }

  read(name) {
    return readFileSync(this.path(name), "utf8");
  }

  /** Starts any program as the user. `child.output` grows as it runs; `child.result` settles when it ends. */
  spawn(program, args, { env = {}, cwd = this.dir, ...options } = {}) {
    this.#usedCubby = true;
    const ids = isRoot ? { uid: this.user.uid, gid: this.user.gid } : {};
    const [first, ...rest] = [...(this.#refuse ? [REFUSE, ...this.#refuse, "--"] : []), program, ...args];
    const child = spawn(first, rest, { cwd, env: { ...this.env, ...env }, ...ids, ...options });
    const chunks = { stdout: [], stderr: [] };
    for (const name of ["stdout", "stderr"]) child[name]?.on("data", (chunk) => chunks[name].push(chunk));
    child.stdin?.on("error", () => {});
    // hosts/choice.test.ts checks the notice, so that all other tests can expect the same output on every host.
    const notice = this.#refuse ? FALLBACK_NOTICE : "";
    const output = (name = "stdout") => Buffer.concat(chunks[name]).toString().replaceAll(notice, "");
    const result = new Promise((resolve, reject) => {
      child.on("error", reject).on("close", (status, signal) => {
        resolve({ status, signal, stdout: output(), stderr: output("stderr"), bytes: Buffer.concat(chunks.stdout) });
      });
    });
    this.defer(() => child.kill("SIGKILL"));
    return Object.assign(child, { output, result });
  }

  /** Starts Cubby and leaves its stdin open. */
  start(args, options = {}) {
    return this.spawn(CUBBY, args, options);
  }

  /** Runs Cubby to its end: `{ status, signal, stdout, stderr, bytes }`. */
  cubby(args, { input = "", ...options } = {}) {
    const child = this.start(args, options);
    child.stdin?.end(input);
    return child.result;
  }

  /** Runs a shell script as the user, with `cubby` on its PATH. */
  shell(script, options = {}) {
    const child = this.spawn("/bin/sh", ["-c", script], options);
    child.stdin.end();
    return child.result;
  }

  /** Runs Cubby, insists that it succeeds, and returns its output without the last newline. */
  async ok(args, options = {}) {
    const { status, signal, stdout, stderr } = await this.cubby(args, options);
    if (status !== 0) throw new Error(`cubby ${args.join(" ")} ended with ${status ?? signal}\n${stdout}${stderr}`);
    return stdout.replace(/\n$/, "");
  }

  /** The first object that `inspect` prints. */
  async inspect(name) {
    return JSON.parse(await this.ok(["inspect", name]))[0];
  }

  /** Imports one of ROOTS as the image of that name. */
  async image(name = "busybox") {
    return this.ok(["import", "-", name], { input: readFileSync(rootArchive(name)) });
  }

  async dispose() {
    while (this.#cleanups.length > 0) await this.#cleanups.pop()();
    if (this.#usedCubby && existsSync(this.store)) {
      // Root can delete the files of subordinate ids itself.
      await this.shell(isRoot ? "cubby rm -f $(cubby ps -aq)" : "cubby system reset -f");
    }
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}
