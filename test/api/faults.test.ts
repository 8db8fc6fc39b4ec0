// Clients that leave, or do not read.

import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { liveStatus } from "../support/containers.ts";
import { tar } from "../support/images.ts";
import { startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { ProcessTracker } from "../trust/leftovers.ts";
import { childrenOf, descriptorCount, startService } from "./serving.ts";

const test = suite();

test("a client that leaves cancels its work, a slow one holds back only its own, and nothing leaks", async (ws) => {
  await ws.image();
  const tracker = new ProcessTracker(ws);
  const { ask, open, raw, server } = await startService(ws);
  const create = (name, ...Cmd) => ask(`POST /containers/create?name=${name}`, { Image: "busybox", Cmd });
  await create("idle", "sleep", "999");
  await create("unstarted", "true");
  const spare = childrenOf(server.pid).find(({ role }) => role === "__supervise").pid;
  process.kill(spare, "SIGKILL");
  await eventually(() => readdirSync(`/proc/${spare}/task`).length === 1 && !liveStatus(spare));
  assert.is((await ask("POST /containers/idle/start")).status, 204);
  const silent = await startFront(ws, "", () => {});
  const isBuilding = () => tracker.processes().some(({ argv }) => argv.join(" ").startsWith("sleep 998"));

  const abandonAll = async () => {
    const seen = silent.seen.length;
    const streams = [
      "POST /containers/idle/wait",
      "POST /containers/unstarted/wait?condition=next-exit",
      "POST /containers/unstarted/attach?stream=1&stdout=1",
      "POST /containers/idle/attach?stream=1&stdout=1",
      "GET /containers/idle/logs?follow=1&stdout=1",
      "GET /containers/idle/stats",
      "GET /containers/idle/archive?path=/bin",
      "GET /containers/idle/export",
      "GET /events",
    ].map((line) => open(line));
    streams.push(open("POST /build", tar({ Dockerfile: "FROM busybox\nRUN exec sleep 998" })));
    const pull = open(`POST /images/create?fromImage=${silent.host}/never&tag=1`);
    const uploads = ["PUT /containers/idle/archive?path=/tmp", "POST /images/load"].map((line) =>
      raw(`${line} HTTP/1.1\r\nContent-Length: 9999\r\n\r\nhalf`),
    );
    await Promise.all(streams.map(async (request) => (await once(request, "response"))[0].on("error", () => {})));
    await eventually(() => silent.seen.length > seen && isBuilding());
    assert.is((await ask("GET /_ping")).text, "OK");
    for (const request of [...streams, pull, ...uploads]) request.on("error", () => {}).destroy();
    await eventually(() => childrenOf(server.pid).every(({ role }) => role !== "__worker") && !isBuilding());
    await eventually(() => silent.seen.every(({ socket }) => socket.destroyed));
  };
  await abandonAll();
  const before = descriptorCount(server.pid);
  await abandonAll();
  await eventually(() => descriptorCount(server.pid) <= before);

  const lines = 30_000;
  await create("flood", "sh", "-c", `yes ${"x".repeat(999)} | head -n ${lines}`);
  await ask("POST /containers/flood/start");
  await ask("POST /containers/flood/wait");
  // By thread, since the sum for a process includes the children that it has reaped.
  const threads = `/proc/${server.pid}/task`;
  const readBy = (thread) => Number(/rchar: (\d+)/.exec(readFileSync(`${threads}/${thread}/io`, "utf8"))[1]);
  const bytesRead = () => readdirSync(threads).reduce((sum, thread) => sum + readBy(thread), 0);
  const size = lines * (8 + 1000);
  const start = bytesRead();
  const [slow] = await once(open("GET /containers/flood/logs?stdout=1"), "response");
  assert.is((await ask("GET /containers/flood/logs?stdout=1")).bytes.length, size);
  assert.ok(bytesRead() - start < 1.5 * size, "the log was read ahead for the client that does not read");
  assert.is(Buffer.concat(await slow.toArray()).length, size);
  assert.is(server.output("stderr"), "");
});

test.run();
