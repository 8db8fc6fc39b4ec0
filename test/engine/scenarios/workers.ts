// What crosses between a worker and its parent, and how a worker ends.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { withContext } from "../../../src/base/context.ts";
import { build } from "../../../src/engine/build/build.ts";
import { listImages } from "../../../src/engine/images/list.ts";
import { removeImage } from "../../../src/engine/images/remove.ts";
import { tagImage } from "../../../src/engine/images/tag.ts";
import { useCredentials } from "../../../src/engine/registries/auth.ts";
import { diskUsage } from "../../../src/engine/system/disk-usage.ts";
import { runInWorker } from "../../../src/engine/worker/run.ts";
import { assertCancels, assertNothingKept, bytesOf, call, children, endlessBuild, whenWaiting } from "./holdings.ts";

async function streams() {
  await withContext({}, async (context) => {
    const archive = await runInWorker(context, "saveImages", { names: ["busybox"] });
    const [loaded] = await runInWorker(context, "loadImages", { source: { archive } });
    assert.deepEqual(loaded.names, ["busybox:latest"]);
  });
  await call(runInWorker, "saveImages", { names: ["busybox"] }); // never read
  async function* broken() {
    yield Buffer.from("FROM busybox\n");
    throw new Error("the upload broke");
  }
  await assert.rejects(call(runInWorker, "build", { context: broken() }), /the upload broke/);
}

async function outcomes() {
  assert.deepEqual((await call(runInWorker, "diskUsage")).totals, (await call(diskUsage)).totals);
  await assert.rejects(call(runInWorker, "saveImages", { names: ["absent"] }), { kind: "not-found" });
  const warnings = [];
  const request = { context: "app", tags: ["app"], noCache: ["absent"], secrets: { word: { value: "hush" } } };
  const { tags } = await withContext({ onWarning: (text) => warnings.push(text) }, (context) =>
    runInWorker(context, "build", request),
  );
  assert.deepEqual(tags, ["docker.io/library/app:latest"]);
  assert.match(warnings.join(), /no-cache-filter absent has no effect/);
}

async function endings() {
  const stuck = (cancel) => whenWaiting(() => new Promise(() => setImmediate(cancel)));
  await assertCancels((context, cancel) => runInWorker(context, "build", endlessBuild(), stuck(cancel)));
  assert.deepEqual(children(), []);
  async function* stalled(cancel) {
    yield* bytesOf("FROM busybox\n");
    await new Promise(() => setImmediate(cancel));
  }
  await assertCancels((context, cancel) => runInWorker(context, "build", { context: stalled(() => {}) }, cancel));
  await assertCancels((context, cancel) => build(context, { context: stalled(cancel) }));
  await assertCancels((context, cancel) => build(context, { context: "app", dockerfile: stalled(cancel) }));
}

export function crossings() {
  return assertNothingKept(
    () => call(runInWorker, "listBuildCache"),
    async () => {
      for (const part of [streams, outcomes, endings]) await part();
    },
  );
}

export async function credentials(host, username, password) {
  const name = `${host}/private`;
  const asUser = (operation, report) =>
    withContext({}, (context) => {
      useCredentials(context, { auth: { username, password } });
      return runInWorker(context, operation, { name }, report);
    });
  await call(tagImage, { name: "busybox", target: name });
  await asUser("pushImage");
  await call(removeImage, { name });
  await assert.rejects(call(runInWorker, "pullImage", { name }), { kind: /unauthorized|forbidden/ });
  const statuses = [];
  await asUser("pullImage", ({ status }) => statuses.push(status));
  assert.match(statuses.join(), /Digest: sha256:/);
  assert.ok((await call(listImages)).some(({ RepoTags }) => RepoTags.includes(`${name}:latest`)));
}

export async function buildWithoutRun() {
  const { imageId } = await call(runInWorker, "build", { context: "files" });
  assert.ok((await call(listImages)).some(({ Id }) => Id === imageId));
}

export async function killedWorker() {
  const kill = () => {
    const [pid] = children();
    assert.match(readFileSync(`/proc/${pid}/cmdline`, "utf8"), /__work/);
    process.kill(Number(pid), "SIGKILL");
  };
  await assert.rejects(call(runInWorker, "build", endlessBuild(), whenWaiting(kill)), /ended early, with status 137/);
  assert.deepEqual(children(), []);
}

export function buildForEver() {
  return call(
    runInWorker,
    "build",
    endlessBuild(),
    whenWaiting(() => console.log("waiting")),
  );
}
