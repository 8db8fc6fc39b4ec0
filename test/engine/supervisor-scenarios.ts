// Runs inside a test executable (executable.ts), and calls the engine with a context for each request. Unlike driver.ts
// it stays outside the user namespace, so that it can run `cubby` as the other process.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import * as assert from "uvu/assert";
import { withContext } from "../../src/base/context.ts";
import { kindOf } from "../../src/base/errors.ts";
import { attachContainer, resizeContainer } from "../../src/engine/containers/attach.ts";
import { createExec, inspectExec, resizeExec, startExec } from "../../src/engine/containers/exec-instances.ts";
import { pauseContainer, unpauseContainer } from "../../src/engine/containers/pause.ts";
import { startContainer } from "../../src/engine/containers/start.ts";
import { killContainer, restartContainer, stopContainer } from "../../src/engine/containers/stop.ts";
import { waitContainer } from "../../src/engine/containers/wait.ts";
import { containerPath } from "../../src/runtime/records/containers.ts";
import { tryClaim } from "../../src/runtime/records/state.ts";
import { acquireLock } from "../../src/store/locks.ts";
import { exit } from "../../src/sys/exit.ts";

const ALL = { stdin: true, stdout: true, stderr: true };
const OUTPUTS = { AttachStdout: true, AttachStderr: true };

const cubby = async (...args) => (await promisify(execFile)("cubby", args)).stdout.trim();
const create = (name, script, ...flags) => cubby("create", "--name", name, ...flags, "busybox", "sh", "-c", script);
const call = (operation, request, signal?) => withContext({ signal }, async (context) => operation(context, request));
const failure = (outcome) => outcome.then(() => "none", kindOf);

async function eventually(check) {
  for (; ; await sleep(20)) if (await check()) return;
}

/** Resolves when the request is accepted, with a promise of all that then comes. */
async function open(operation, request, input?, signal?) {
  const opened = Promise.withResolvers();
  const output = { stdout: "", stderr: "" };
  const done = withContext({ signal }, async (context) => {
    const attachment = await operation(context, request);
    opened.resolve();
    const end = await attachment.stream((stream, chunk) => void (output[stream] += chunk), input);
    return { ...end, ...output };
  });
  await Promise.race([opened.promise, done]);
  return { done, output };
}

async function beginWait(name, condition, signal?) {
  const registered = Promise.withResolvers();
  const waiting = call(waitContainer, { name, condition, onRegistered: registered.resolve }, signal);
  const wait = { status: waiting.then(({ StatusCode }) => StatusCode), settled: false };
  wait.status.catch(() => {}).then(() => (wait.settled = true));
  await Promise.race([registered.promise, waiting]);
  return wait;
}

const text = (content) => Readable.from([Buffer.from(content)]);
const children = () => readFileSync(`/proc/self/task/${process.pid}/children`, "utf8").trim();
const held = () => ["fd", "task"].map((kind) => readdirSync(`/proc/self/${kind}`).length);

async function checkExecs(name, tracksPids) {
  const make = async (config) => (await call(createExec, { name, config })).Id;
  const progress = async (id) => {
    const { Running, ExitCode, Pid } = await call(inspectExec, { id });
    return [Running, ExitCode, Pid > 0];
  };
  const id = await make({ Cmd: ["sh", "-c", "cat; echo $A >&2; exit 4"], Env: ["A=b"], AttachStdin: true, ...OUTPUTS });
  assert.equal(await progress(id), [false, null, false]);
  const input = new PassThrough();
  const { done } = await open(startExec, { id }, input);
  assert.equal(await progress(id), [true, null, tracksPids]);
  assert.is(await failure(call(startExec, { id })), "conflict");
  input.end("in");
  assert.equal(await done, { kind: "exited", exitCode: 4, stdout: "in", stderr: "b\n" });
  assert.equal(await progress(id), [false, 4, tracksPids]);

  const detached = await make({ Cmd: ["sh", "-c", "exit 5"] });
  const starts = [1, 2].map(() => failure(call(startExec, { id: detached, detach: true })));
  assert.equal((await Promise.all(starts)).sort(), ["conflict", "none"]);
  await eventually(async () => !(await progress(detached))[0]);
  assert.equal(await progress(detached), [false, 5, tracksPids]);

  const missing = await make({ Cmd: ["no-such-program"] });
  assert.is(await failure(call(startExec, { id: missing })), "invalid");
  assert.equal(await progress(missing), [false, 127, false]);

  const terminal = await make({ Cmd: ["sh", "-c", "read _; stty size"], Tty: true, AttachStdin: true, ...OUTPUTS });
  const resized = call(resizeExec, { id: terminal, size: { rows: 11, columns: 77 } });
  const keys = new PassThrough();
  const session = await open(startExec, { id: terminal }, keys);
  await resized;
  keys.write("\n");
  assert.match((await session.done).stdout, "11 77");
  return { make, progress };
}

const SCENARIOS = {
  async attach() {
    await create("job", "seq 50000; echo err >&2; cat; exit 3", "-i", "-a", "stdin", "-a", "stdout");
    const numbers = Array.from({ length: 50000 }, (_, index) => `${index + 1}\n`).join("");
    for (const start of [() => cubby("start", "job"), () => call(startContainer, { name: "job" })]) {
      const first = await open(attachContainer, { name: "job", ...ALL }, text("typed"));
      const second = await open(attachContainer, { name: "job", stdin: false, stdout: false, stderr: true });
      const wait = await beginWait("job", "next-exit");
      assert.is(children(), "");
      await start();
      assert.equal(await first.done, { kind: "exited", exitCode: 3, stdout: `${numbers}typed`, stderr: "err\n" });
      assert.equal(await second.done, { kind: "exited", exitCode: 3, stdout: "", stderr: "err\n" });
      assert.is(await wait.status, 3);
    }

    const unstarted = await open(attachContainer, { name: "job", ...ALL });
    await cubby("rm", "job");
    assert.is((await unstarted.done).kind, "removed");

    await cubby("create", "--rm", "--name", "broken", "busybox", "no-such-program");
    const [doomed, removal] = [
      await open(attachContainer, { name: "broken", ...ALL }),
      await beginWait("broken", "removed"),
    ];
    assert.is(await failure(call(startContainer, { name: "broken" })), "invalid");
    assert.equal([(await doomed.done).exitCode, await removal.status], [127, 127]);

    await create("shell", "while read _; do stty size; done", "-it");
    const keys = new PassThrough();
    const shell = await open(attachContainer, { name: "shell", ...ALL, detachKeys: "ctrl-x,x" }, keys);
    await call(startContainer, { name: "shell" });
    await call(resizeContainer, { name: "shell", size: { rows: 12, columns: 34 } });
    keys.write("\n");
    await eventually(() => shell.output.stdout.includes("12 34"));
    keys.write("\x18x");
    assert.equal([(await shell.done).byKeys, keys.destroyed], [true, false]);
    await call(killContainer, { name: "shell" });
  },

  async wait() {
    await create("twice", "test -e /ran && exit 2; touch /ran; exit 1");
    assert.is(await (await beginWait("twice", "not-running")).status, 0);
    const removal = await beginWait("twice", "removed");
    for (const status of [1, 2]) {
      const next = await beginWait("twice", "next-exit");
      await call(startContainer, { name: "twice" });
      assert.is(await next.status, status);
    }
    const never = await beginWait("twice", "next-exit");
    assert.not.ok(removal.settled);
    await cubby("rm", "twice");
    assert.equal([await removal.status, await never.status], [2, 2]);

    await create("brief", "exit 7", "--rm");
    const gone = await beginWait("brief", "removed");
    await cubby("start", "brief");
    assert.is(await gone.status, 7);
    assert.is(await failure(call(waitContainer, { name: "brief" })), "not-found");
    assert.is(await failure(call(waitContainer, { name: "brief", condition: "soon" })), "invalid");
  },

  async states() {
    const name = await create("states", "sleep 999");
    const outcomes = async (...operations) => {
      const kinds = [];
      for (const operation of operations)
        kinds.push(await failure(call(operation, { name, timeout: 0, config: { Cmd: ["true"] } })));
      return kinds.join(" ");
    };
    assert.is(
      await outcomes(stopContainer, killContainer, pauseContainer, createExec),
      "not-modified conflict conflict conflict",
    );
    assert.is(await outcomes(startContainer, startContainer, unpauseContainer), "none not-modified conflict");
    assert.is(
      await outcomes(pauseContainer, pauseContainer, startContainer, createExec),
      "none conflict conflict conflict",
    );
    const waits = [await beginWait(name, "not-running"), await beginWait(name, "next-exit")];
    await Promise.all([1, 2].map(() => call(restartContainer, { name, timeout: 0 })));
    assert.equal(await Promise.all(waits.map(({ status }) => status)), [137, 137]);
    assert.is(await outcomes(stopContainer, restartContainer, stopContainer), "none none none");
    assert.is(await failure(call(startContainer, { name: "nothing" })), "not-found");
    await eventually(() => children() === ""); // a zombie would be listed
  },

  async exec() {
    const name = await cubby("run", "-d", "busybox", "sleep", "999");
    const { make, progress } = await checkExecs(name, true);
    const id = await make({ Cmd: ["sleep", "999"], User: "app" });
    await call(startExec, { id, detach: true });
    const { ContainerID, ProcessConfig, Pid } = await call(inspectExec, { id });
    assert.equal([ContainerID, ProcessConfig.arguments, ProcessConfig.user], [name, ["999"], "app"]);
    assert.is(readFileSync(`/proc/${Pid}/cmdline`, "utf8"), "sleep\u0000999\0");
    assert.is(await cubby("inspect", "-f", "{{index .ExecIDs 0}}", name), id);

    const records = containerPath(name, "execs");
    for (const file of readdirSync(records)) utimesSync(`${records}/${file}`, 1, 1);
    const fresh = await make({ Cmd: ["true"] });
    assert.equal(readdirSync(records).sort(), [".swept", ...[id, fresh].sort().map((kept) => `${kept}.json`)]);

    await call(killContainer, { name });
    assert.equal(await progress(id), [false, 137, true]);
    await cubby("rm", name);
    for (const unknown of [id, "../x"]) assert.is(await failure(call(inspectExec, { id: unknown })), "not-found");
  },

  async cancel() {
    const [idle, locked] = [await create("idle", "true"), await create("locked", "true")];
    const busy = await cubby("run", "-d", "busybox", "sleep", "999");
    const parent = readFileSync(`/proc/${await cubby("inspect", "-f", "{{.State.Pid}}", busy)}/stat`, "utf8").split(
      " ",
    )[3];
    const heldBySupervisor = () => readdirSync(`/proc/${parent}/fd`).length;
    await call(waitContainer, { name: idle }); // opens the store
    using _claim = tryClaim(locked);
    using _lock = await acquireLock("contended");
    const [before, beforeInSupervisor] = [held(), heldBySupervisor()];
    const controller = new AbortController();
    const { signal } = controller;
    const pending = [
      failure(acquireLock("contended", "exclusive", signal)),
      failure(call(killContainer, { name: locked }, signal)),
      failure(call(stopContainer, { name: busy, signal: "CONT", timeout: -1 }, signal)),
    ];
    for (const name of [idle, busy]) {
      pending.push(failure((await open(attachContainer, { name, ...ALL }, new PassThrough(), signal)).done));
      for (let count = 0; count < 20; count++)
        pending.push(failure((await beginWait(name, "next-exit", signal)).status));
    }
    controller.abort();
    assert.equal([...new Set(await Promise.all(pending))], ["canceled"]);
    assert.equal(held(), before);
    await eventually(() => heldBySupervisor() <= beforeInSupervisor + 1); // the stop goes on
    await call(killContainer, { name: busy });
  },

  /** The first release started the container of that name, with --rm, and it exits with the status that it reads. */
  async "first-release"() {
    const name = "old-job";
    await checkExecs(name, false);
    const waits = [await beginWait(name, "next-exit"), await beginWait(name, "removed")];
    const input = new PassThrough();
    const { done } = await open(attachContainer, { name, ...ALL }, input);
    input.write("9\n");
    assert.is((await done).exitCode, 9);
    assert.equal(await Promise.all(waits.map(({ status }) => status)), [9, 9]);
  },
};

SCENARIOS[process.argv[3]]().then(
  () => exit(0),
  (error) => {
    console.error(error.stack, error.details?.slice(0, 2000) ?? "");
    exit(1);
  },
);
