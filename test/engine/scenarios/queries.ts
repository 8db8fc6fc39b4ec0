// What the operations on an existing container offer beyond the command line.
import { readdirSync } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import * as assert from "uvu/assert";
import { withContext } from "../../../src/base/context.ts";
import { kindOf } from "../../../src/base/errors.ts";
import { getArchive, putArchive, statPath } from "../../../src/engine/containers/archive.ts";
import { commitContainer } from "../../../src/engine/containers/commit.ts";
import { createContainer } from "../../../src/engine/containers/create.ts";
import { exportContainer } from "../../../src/engine/containers/export.ts";
import { listContainers } from "../../../src/engine/containers/list.ts";
import { containerLogs } from "../../../src/engine/containers/logs.ts";
import { removeContainer } from "../../../src/engine/containers/remove.ts";
import { startContainer } from "../../../src/engine/containers/start.ts";
import { containerStats } from "../../../src/engine/containers/stats.ts";
import { topContainer } from "../../../src/engine/containers/top.ts";
import { inspectImage } from "../../../src/engine/images/inspect.ts";

const name = "queried";
const call = (operation, request, ...rest) =>
  withContext({}, async (context) => operation(context, { name, ...request }, ...rest));
const descriptors = () => readdirSync("/proc/self/fd").length;

const STREAMS = [
  (context) => containerLogs(context, { name, follow: true }).batches,
  (context) => containerStats(context, { names: [name] }),
  (context) => exportContainer(context, { name }),
];

async function cancelAndAbandonStreams() {
  for (const open of STREAMS) {
    const cancel = new AbortController();
    const read = async (context) => {
      for await (const _ of open(context)) {
        if (open === STREAMS[2]) cancel.abort();
        else setImmediate(() => cancel.abort()); // while it waits for more
      }
    };
    assert.is(await withContext({ signal: cancel.signal }, read).catch(kindOf), "canceled");
    await withContext({}, (context) => open(context)[Symbol.asyncIterator]().next());
  }
}

async function checkArchives() {
  const link = await call(statPath, { path: "/tmp/link" });
  assert.equal([link.name, link.mode, link.linkTarget], ["link", 2 ** 27 + 0o777, "/tmp/a/x"]);
  assert.is((await call(statPath, { path: "/tmp/b" })).mode, 2 ** 31 + 2 ** 20 + 0o755);
  assert.is(await call(statPath, { path: "/absent" }).catch(kindOf), "not-found");
  let bytes = Buffer.alloc(0);
  await call(getArchive, { path: "/tmp/a/x" }, async (archive) => {
    bytes = await buffer(archive);
  });
  const put = (request) => call(putArchive, { path: "/tmp/b", archive: Readable.from([bytes]), ...request });
  assert.is(await put({ path: "/absent" }).catch(kindOf), "not-found");
  assert.is(await put({ noOverwriteDirNonDir: true }).catch(kindOf), "invalid");
  await put({});
  const { size, mode } = await call(statPath, { path: "/tmp/b/x" });
  assert.equal([size, mode], [3, 0o644]);
}

async function checkFigures() {
  const [summary] = await call(listContainers, { filters: { name: [name] } });
  assert.equal([summary.Names, summary.Image, summary.State], [[`/${name}`], "busybox", "running"]);
  assert.equal(Object.keys(summary.NetworkSettings.Networks), ["none"]);
  assert.equal((await call(topContainer, { psArgs: "-o uid" })).Titles, ["UID"]);
  await withContext({}, async (context) => {
    const rounds = containerStats(context, { names: [name] })[Symbol.asyncIterator]();
    const [first, second] = [(await rounds.next()).value[0].stats, (await rounds.next()).value[0].stats];
    assert.equal([second.preread, second.precpu_stats], [first.read, first.cpu_stats]);
    assert.ok(second.memory_stats.usage > 0 && second.pids_stats.current > 0);
  });
}

export async function queries() {
  const script =
    "cd /tmp; mkdir -p a b/x; chmod 1755 b; echo hi >a/x; ln -s a/x link; echo out; echo err >&2; exec sleep 999";
  const config = { Image: "busybox", Cmd: ["sh", "-c", script], Env: ["A=1", "B=2"] };
  await call(createContainer, { config, hostConfig: { NetworkMode: "none" } });
  await call(startContainer, {});
  await withContext({}, async (context) => {
    for await (const [entry] of containerLogs(context, { name, follow: true, stdout: false }).batches)
      if (entry) return assert.is(entry.log, "err\n");
  });
  await cancelAndAbandonStreams(); // Node keeps a descriptor from its first watch on
  const before = descriptors();
  await cancelAndAbandonStreams();
  await checkArchives();
  await checkFigures();
  assert.is(descriptors(), before);
  const { Id } = await call(commitContainer, { config: { Env: ["B=3"], Cmd: ["true"], User: "" } });
  const { Cmd, Env } = (await call(inspectImage, { name: Id })).Config;
  assert.equal([Cmd, Env.filter((entry) => /^[AB]=/.test(entry))], [["true"], ["B=3", "A=1"]]);
  await call(removeContainer, { force: true });
}
