// Many containers and builds through one process, some at once and some cancelled, while it prunes.
import assert from "node:assert/strict";
import { withContext } from "../../../src/base/context.ts";
import { build } from "../../../src/engine/build/build.ts";
import { pruneBuildCache } from "../../../src/engine/build/cache.ts";
import { createContainer } from "../../../src/engine/containers/create.ts";
import { inspectContainer } from "../../../src/engine/containers/inspect.ts";
import { listContainers } from "../../../src/engine/containers/list.ts";
import { containerLogs } from "../../../src/engine/containers/logs.ts";
import { removeContainer } from "../../../src/engine/containers/remove.ts";
import { startContainer } from "../../../src/engine/containers/start.ts";
import { restartContainer } from "../../../src/engine/containers/stop.ts";
import { waitContainer } from "../../../src/engine/containers/wait.ts";
import { listImages } from "../../../src/engine/images/list.ts";
import { pruneImages } from "../../../src/engine/images/prune.ts";
import { streamEvents } from "../../../src/engine/system/events.ts";
import { pruneSystem } from "../../../src/engine/system/prune.ts";
import { runInWorker } from "../../../src/engine/worker/run.ts";
import { assertCancels, assertNothingKept, bytesOf, call, endlessBuild, whenWaiting } from "./holdings.ts";

const AT_ONCE = 4;
const inWorker = (context, ...args) => runInWorker(context, "build", ...args);

/** In one context, since a prune may take a container that is only created once its creator has left. */
function launch(name, script, hostConfig = {}, Labels = {}) {
  const config = { Image: "busybox", Cmd: ["sh", "-c", script], Labels };
  return withContext({}, async (context) => {
    await createContainer(context, { name, config, hostConfig: { NetworkMode: "none", ...hostConfig } });
    await startContainer(context, { name });
  });
}

async function runToEnd(name, hostConfig) {
  await launch(name, "exit 7", hostConfig);
  assert.deepEqual(await call(waitContainer, { name }), { StatusCode: 7 });
  assert.equal((await call(inspectContainer, { name })).State.Status, "exited");
  await call(removeContainer, { name });
}

/** The lives that containers take in turn. The others simply run to their end. */
const LIVES = [
  (name) => runToEnd(name, { NetworkMode: "bridge" }),
  (name) => launch(name, "true", { AutoRemove: true }),
  (name) => launch(name, "true", {}, { abandoned: "" }),
  async function cancelledWaits(name) {
    await launch(name, "echo up; exec sleep 1000");
    await assertCancels((context, cancel) => waitContainer(context, { name, onRegistered: cancel }));
    await assertCancels(async (context, cancel) => {
      for await (const _ of containerLogs(context, { name, follow: true, stdout: true }).batches) cancel();
    });
    await call(removeContainer, { name, force: true });
  },
  async function restarted(name) {
    await launch(name, "exec sleep 1000");
    await call(restartContainer, { name, timeout: 0 });
    await call(removeContainer, { name, force: true });
  },
  async function failedStart(name) {
    await call(createContainer, { name, config: { Image: "busybox", Cmd: ["/missing"] }, hostConfig: {} });
    await assert.rejects(call(startContainer, { name }), /missing/);
    await call(removeContainer, { name });
  },
];
const LIFE_PERIOD = 15;

async function prune() {
  await call(pruneSystem, { filters: { label: ["abandoned"] } });
  await call(pruneBuildCache, { all: true });
  return (await call(pruneImages, {})).ImagesDeleted.map(({ Deleted }) => Deleted);
}

/** An image without a name survives prunes for as long as its context lasts, and no longer. */
async function buildAndPrune(builder, word) {
  const dockerfile = `FROM busybox AS a\nRUN echo ${word} > /a\nFROM busybox\nRUN true\nCOPY --from=a /a /\nRUN cat /a`;
  const isStored = async (id) => (await call(listImages)).some(({ Id }) => Id === id);
  const id = await withContext({}, async (context) => {
    let output = "";
    const { imageId } = await builder(context, { context: bytesOf(dockerfile) }, ({ chunk = "" }) => {
      output += chunk;
    });
    assert.match(output, new RegExp(`^${word}$`, "m"));
    await prune();
    assert.ok(await isStored(imageId));
    return imageId;
  });
  await prune();
  assert.ok(!(await isStored(id)));
}

function builds(round) {
  return Promise.all(
    [build, inWorker].flatMap((builder, index) => [
      buildAndPrune(builder, `build-${round}-${index}`),
      assertCancels((context, cancel) => builder(context, endlessBuild(), whenWaiting(cancel))),
    ]),
  );
}

async function round(name, count) {
  let [next, destroyed] = [0, 0];
  const runContainers = async () => {
    while (next < count) {
      const index = next++;
      await (LIVES[index % LIFE_PERIOD] ?? runToEnd)(`${name}-${index}`);
      if (index % 25 === 0) await prune();
    }
  };
  const watching = assertCancels(async (context, cancel) => {
    for await (const _ of streamEvents(context, { filters: { type: ["container"], event: ["destroy"] } }))
      if (++destroyed === count) cancel();
  });
  await Promise.all([builds(name), ...Array.from({ length: AT_ONCE }, runContainers)]);
  while ((await call(listContainers, { all: true })).length > 0) await prune();
  await watching;
}

export function churn(count) {
  return assertNothingKept(
    async () => {
      await call(build, { context: bytesOf("FROM busybox\nRUN true"), noCache: true }); // alone, so it starts the relay itself
      await round("first", LIVES.length);
    },
    () => round("second", Number(count)),
  );
}
