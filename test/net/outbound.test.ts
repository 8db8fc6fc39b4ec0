import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import * as assert from "uvu/assert";
import { freePort } from "../support/ports.ts";
import { eventually } from "../support/workspace.ts";
import {
  ask,
  exchange,
  goOnline,
  HOST,
  idle,
  inside,
  ip,
  networkSuite,
  REMOTE,
  REMOTE6,
  SILENT,
  serveTcp,
  serveUdp,
  sh,
  shIn,
  sysctl,
  UNROUTED,
} from "./world.ts";

let box;
const test = networkSuite(async (ws) => {
  goOnline();
  box = await idle(ws, "box");
});

const shout = (socket) => {
  let text = "";
  socket.on("data", (chunk) => (text += chunk)).on("end", () => socket.end(text.toUpperCase()));
};

test("TCP goes out over both families, and the reply follows a half-close", async (ws) => {
  const targets = [];
  for (const host of [REMOTE, REMOTE6]) targets.push({ host, port: await serveTcp(ws, host, shout) });
  const replies = await inside(box, (targets) => Promise.all(targets.map((to) => exchange(to, "hello"))), targets);
  assert.equal(replies, ["HELLO", "HELLO"]);
});

test("a closed port is refused, no route is unreachable, and a silent host never connects", async () => {
  const port = await freePort();
  const outcomes = await inside(
    box,
    async ({ hosts, silent, port }) => {
      const waiting = connect(port, silent);
      const errors = [];
      for (const host of hosts) errors.push(await exchange({ host, port }));
      await new Promise((resolve) => setTimeout(resolve, 1200)); // past the first repeat of its SYN
      return [...errors, waiting.connecting];
    },
    { hosts: [REMOTE, REMOTE6, UNROUTED, "2001:db8:ffff::1"], silent: SILENT, port },
  );
  assert.equal(outcomes, ["ECONNREFUSED", "ECONNREFUSED", "ENETUNREACH", "ENETUNREACH", true]);
});

test("a port that is open on one address is still closed on another", async (ws) => {
  const port = await serveTcp(ws, REMOTE, shout);
  const tryAll = async ({ hosts, port }) => {
    const replies = [];
    for (const host of hosts) replies.push(await exchange({ host, port }, "a"));
    return replies;
  };
  assert.equal(await inside(box, tryAll, { hosts: [REMOTE, HOST, REMOTE], port }), ["A", "ECONNREFUSED", "A"]);
});

test("the last bytes of a flood arrive, in either direction, while the connection stays open", async (ws) => {
  const size = (40 << 20) + 7;
  const port = await serveTcp(ws, REMOTE, (socket) => {
    socket.on("data", () => socket.bytesRead % size === 0 && socket.write(Buffer.alloc(size)));
  });
  const floodAndWait = async ({ host, port, size }) => {
    const socket = connect(port, host);
    for (const round of [1, 2, 3]) {
      socket.write(Buffer.alloc(size));
      await new Promise((resolve) => socket.on("data", () => socket.bytesRead === round * size && resolve()));
    }
    return socket.bytesRead;
  };
  assert.is(await inside(box, floodAndWait, { host: REMOTE, port, size }), 3 * size);
});

test("resets pass both ways, after the bytes that came before them", async (ws) => {
  const seen = Promise.withResolvers();
  const resets = await serveTcp(ws, REMOTE, (socket) =>
    socket.once("data", () => socket.resetAndDestroy()).write("bye"),
  );
  const watches = await serveTcp(ws, REMOTE, (socket) => socket.on("error", seen.resolve).resume().write("go"));
  const heard = await inside(
    box,
    async ({ host, resets, watches }) => {
      const first = connect(resets, host);
      const [words] = await once(first, "data");
      first.write("ok");
      const [error] = await once(first, "error");
      const second = connect(watches, host);
      await once(second, "data");
      await once(second.resetAndDestroy(), "close");
      return [String(words), error.code];
    },
    { host: REMOTE, resets, watches },
  );
  assert.equal(heard, ["bye", "ECONNRESET"]);
  assert.is((await seen.promise).code, "ECONNRESET");
});

test("more stalled streams than the relay has pipes all arrive whole", async (ws) => {
  const data = randomBytes(12 << 20);
  const port = await serveTcp(ws, REMOTE, (socket) => socket.end(data));
  const digests = await inside(
    box,
    async ({ host, port }) => {
      const sockets = Array.from({ length: 24 }, () => connect(port, host));
      await new Promise((resolve) => setTimeout(resolve, 500));
      const digest = async (socket) => {
        const hash = require("node:crypto").createHash("sha1");
        for await (const chunk of socket) hash.update(chunk);
        return hash.digest("hex");
      };
      const results = [];
      for (const socket of sockets.reverse()) results.push(await digest(socket));
      return results;
    },
    { host: REMOTE, port },
  );
  assert.equal(digests, Array(24).fill(createHash("sha1").update(data).digest("hex")));
});

test("what a container sent just before it ended still arrives", async (ws) => {
  await ws.ok(["network", "create", "brief"]);
  const accepted = Promise.withResolvers();
  const port = await serveTcp(ws, REMOTE, accepted.resolve);
  await sh(ws, ["--network", "brief"], `nc ${REMOTE} ${port} -e head -c 300000 /dev/zero`);
  let bytes = 0;
  await once(
    (await accepted.promise).on("data", (chunk) => (bytes += chunk.length)),
    "end",
  );
  assert.is(bytes, 300000);
});

test("UDP goes out over both families, at any size, and a closed port is refused", async (ws) => {
  const port = await freePort();
  for (const host of [REMOTE, REMOTE6]) await serveUdp(ws, host, (data) => data, port);
  const replies = await inside(
    box,
    async ({ hosts, port }) => {
      const sizes = [];
      for (const host of hosts) {
        for (const size of [0, 1, 1473, 65507]) sizes.push((await ask({ host, port }, "x".repeat(size))).length);
        sizes.push(await ask({ host, port: 9 }, "x"));
      }
      return sizes;
    },
    { hosts: [REMOTE, REMOTE6], port },
  );
  const expected = [0, 1, 1473, 65507, "ECONNREFUSED"];
  assert.equal(replies, [...expected, ...expected]);
});

test("the kernel splits batched datagrams before the relay sees them", async () => {
  const features = await inside(box, async () => require("node:child_process").execSync("ethtool -k eth0").toString());
  assert.match(features, "tx-udp-segmentation: off");
  assert.match(features, "tx-tcp-segmentation: on");
});

test("ping is answered only by a host that answers, and only where ping sockets are allowed", async (ws) => {
  const ping = (hosts) =>
    shIn(ws, "box", `for h in ${hosts.join(" ")}; do (ping -c1 -W2 $h >/dev/null && echo $h) & done; wait`);
  assert.is(await ping([REMOTE, REMOTE6, "172.17.0.1"]), "172.17.0.1");
  sysctl("ipv4/ping_group_range", "0 2147483647");
  const answered = await ping([REMOTE, REMOTE6, SILENT, UNROUTED, "172.17.9.9"]);
  assert.equal(answered.split("\n").sort(), [REMOTE, REMOTE6]);
});

test("the host's loopback is out of reach, unless the network was made to reach it", async (ws) => {
  const hidden = await serveTcp(ws, "127.0.0.1", (socket) => socket.end("hidden"));
  await serveTcp(ws, "::1", (socket) => socket.end("hidden"), hidden);
  await serveUdp(ws, "127.0.0.1", () => "hidden", hidden);
  const open = await serveTcp(ws, "0.0.0.0", (socket) => socket.end(`from ${socket.remoteAddress}\n`));
  const attempts = await inside(
    box,
    async ({ hosts, port }) =>
      Promise.all(hosts.flatMap((host) => [exchange({ host, port }), ask({ host, port }, "x")])),
    { hosts: ["127.0.0.1", "172.17.0.1", "fdcb:b4e1:17::1"], port: hidden },
  );
  assert.equal(attempts, Array(6).fill("ECONNREFUSED"));
  const script = `nc host.docker.internal ${open}; nc mine ${open}`;
  assert.is(await sh(ws, ["--add-host", "mine:host-gateway"], script), `from ${HOST}\nfrom ${HOST}`);
  await ws.ok(["network", "create", "-o", "host-loopback=true", "dev"]);
  assert.is(await sh(ws, ["--network", "dev"], `nc host.docker.internal ${hidden}`), "hidden");
});

test("a host that loses its addresses can still be reached, and its loopback still cannot", async (ws) => {
  const hidden = await serveTcp(ws, "127.0.0.1", (socket) => socket.end("hidden"));
  const open = await serveTcp(ws, "0.0.0.0", (socket) => socket.end(socket.remoteAddress));
  ip("address flush dev lo scope global");
  const call = (port) => shIn(ws, "box", `nc host.docker.internal ${port} 2>&1; true`);
  await eventually(async () => (await call(open)) === "127.254.254.254");
  assert.match(await call(hidden), "Connection refused");
  assert.not.match(await sh(ws, [], "ip address show eth0"), "inet6");
});

test.run();
