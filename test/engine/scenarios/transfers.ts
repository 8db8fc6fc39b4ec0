// Pulls, pushes, loads, saves and imports that are cancelled wherever they can wait.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { withContext } from "../../../src/base/context.ts";
import { importImage } from "../../../src/engine/images/import.ts";
import { listImages } from "../../../src/engine/images/list.ts";
import { loadImages } from "../../../src/engine/images/load.ts";
import { pullImage } from "../../../src/engine/images/pull.ts";
import { pushImage } from "../../../src/engine/images/push.ts";
import { removeImage } from "../../../src/engine/images/remove.ts";
import { freeSpace } from "../../../src/engine/images/roots.ts";
import { saveImages } from "../../../src/engine/images/save.ts";
import { tagImage } from "../../../src/engine/images/tag.ts";
import { checkAuth, useCredentials } from "../../../src/engine/registries/auth.ts";
import { inspectDistribution } from "../../../src/engine/registries/manifests.ts";
import { COLLECTOR_LOCK } from "../../../src/image/lease.ts";
import { acquireLock } from "../../../src/store/locks.ts";
import { storePath } from "../../../src/store/paths.ts";
import { assertCancels, assertNothingKept, bytesOf, call } from "./holdings.ts";

const onStatus = (pattern, action) => (event) => pattern.test(event.status) && setImmediate(action);

/** Half of `bytes`, and then silence. */
async function* stalling(bytes, onStall) {
  yield bytes.subarray(0, bytes.length / 2);
  setImmediate(onStall);
  await new Promise(() => {});
}

async function registryWaits(host) {
  const pull = (name, pattern) => (context, cancel) =>
    pullImage(context, { name: `${host}/${name}` }, onStatus(pattern, cancel));
  await assertCancels(pull("busy", /^Retrying/));
  await assertCancels(async (context, cancel) => {
    const { promise: holdsLocks, resolve } = Promise.withResolvers();
    const first = pull("stalled", /^Downloading/)(context, resolve);
    await holdsLocks;
    await assertCancels(pull("stalled", /^Pulling fs layer/));
    cancel();
    await first;
  });
  await assertCancels((context, cancel) =>
    pushImage(context, { name: `${host}/stalled:out` }, onStatus(/^Pushing/, cancel)),
  );
}

async function archiveWaits() {
  const saved = await withContext({}, async (context) =>
    Buffer.concat(await Array.fromAsync(await saveImages(context, { names: ["busybox"] }))),
  );
  for (const operation of [loadImages, importImage]) {
    for (const bytes of [saved, gzipSync(saved, { level: 1 })])
      await assertCancels((context, cancel) => operation(context, { source: { archive: stalling(bytes, cancel) } }));
  }
  await assertCancels(async (context, cancel) => {
    for await (const chunk of await saveImages(context, { names: ["busybox"] })) if (chunk.length > 1e5) cancel();
  });
  await withContext({}, async (context) => {
    const unfinished = (await saveImages(context, { names: ["busybox"] }))[Symbol.asyncIterator]();
    while ((await unfinished.next()).value.length < 1e5);
  });
  assert.deepEqual((await call(loadImages, { source: { archive: bytesOf(saved) } }))[0].names, ["busybox:latest"]);
}

async function collectorWaits() {
  using _collecting = await acquireLock(COLLECTOR_LOCK);
  for (const operation of [freeSpace, (context) => tagImage(context, { name: "busybox", target: "late" })]) {
    await assertCancels((context, cancel) => {
      setImmediate(cancel);
      return operation(context);
    });
  }
}

export async function cancelledTransfers(host) {
  const locks = () => readdirSync(storePath("locks"));
  await call(tagImage, { name: "busybox", target: `${host}/stalled:out` });
  const [images, locksBefore] = [await call(listImages), locks()];
  await assertNothingKept(
    async () => {
      await call(pullImage, { name: `${host}/app` });
      await call(removeImage, { name: `${host}/app` });
    },
    async () => {
      for (const part of [registryWaits, archiveWaits, collectorWaits]) await part(host);
    },
  );
  assert.deepEqual([await call(listImages), locks()], [images, locksBefore]);
}

/** The user's own files have credentials for `own`, and none for `other`. */
export async function requestCredentials(own, other, username, password) {
  const [right, wrong] = [password, "wrong"].map((password) => ({ username, password }));
  const attempt = (host, credentials) =>
    withContext({}, async (context) => {
      useCredentials(context, credentials);
      return (await inspectDistribution(context, { name: `${host}/app` })).Platforms[0].os;
    }).catch(({ code }) => code);
  const cases = [
    [other, { auth: right }, "linux"],
    [other, { auth: { auth: btoa(`${username}:${password}`), serveraddress: `http://${other}/v2/` } }, "linux"],
    [other, { auths: { [own]: wrong, [other]: right } }, "linux"],
    [other, {}, "ACCESS_DENIED"],
    [other, { auth: { ...right, serveraddress: own } }, "ACCESS_DENIED"],
    [own, { auth: {} }, "linux"],
    [own, { auths: { [other]: wrong } }, "linux"],
    [own, { auth: wrong }, "WRONG_CREDENTIALS"],
  ];
  assert.deepEqual(
    await Promise.all(cases.map(([host, credentials]) => attempt(host, credentials))),
    cases.map(([, , outcome]) => outcome),
  );
  assert.deepEqual(await call(checkAuth, { ...right, serveraddress: other }), { IdentityToken: "" });
  await assert.rejects(call(checkAuth, { serveraddress: other }), { code: "WRONG_CREDENTIALS" });
}
