// Networks under the trace back end, where each container is really one address in 127.0.0.0/8.
import { createHash, randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { ask, exchange, goOnline, HOST, idle, REMOTE, REMOTE6, serveTcp, serveUdp, sh, shIn } from "../net/world.ts";
import { isRoot } from "../support/host.ts";
import { Skipped } from "../support/skip.ts";
import { tracedSuite } from "./hosts.ts";

const [REFUSED, UNREACHABLE] = ["Connection refused", "Network is unreachable"];
const [ONE, TWO, GATEWAY] = ["10.9.0.11", "10.9.0.12", "10.9.0.1"];
const ports = {};

const test = tracedSuite("peer", async (workspace) => {
  if (!isRoot) throw new Skipped("only root can stage a network");
  goOnline();
  const { traced, probe } = workspace;
  ports.open = await serveTcp(workspace, "::", (socket) => socket.end("the host"));
  await serveUdp(workspace, "0.0.0.0", () => "the host", ports.open);
  ports.local = await serveTcp(workspace, "127.0.0.1", (socket) => socket.end("its loopback"));
  await serveTcp(workspace, "0.0.0.0", (socket) => socket.end("the host"), 80);
  await traced.ok(["network", "create", "--subnet", "10.9.0.0/24", "shop"]);
  const published = ["-p", "8080:80", "-p", "8053:53/udp", "-p", "8081:81", "-p", "8082:82"];
  await idle(traced, "one", ...probe, "--network", "shop", "--ip", ONE, "--network-alias", "web", ...published);
  await idle(traced, "two", ...probe, "--network", "shop", "--ip", TWO);
  await shIn(
    traced,
    "one",
    "peer serve tcp 0.0.0.0 80 one; peer serve udp 0.0.0.0 53 one; peer serve tcp 127.0.0.1 81 one",
  );
  await shIn(traced, "two", "peer serve tcp :: 80 two; peer serve tcp ::1 81 two");
});

const asking = (questions) => questions.map((question) => `peer ask ${question}`).join("; ");

/** Asks each key from a running container, or from a new one with those flags, and expects its value. */
async function assertAnswers({ traced, probe }, where, expected) {
  const script = asking(Object.keys(expected));
  const output = await (Array.isArray(where) ? sh(traced, [...probe, ...where], script) : shIn(traced, where, script));
  const lines = output.split("\n");
  assert.equal(Object.fromEntries(Object.keys(expected).map((question, index) => [question, lines[index]])), expected);
}

test("two containers and the host all listen on port 80, and each sees who calls", async (workspace) => {
  await assertAnswers(workspace, "two", {
    [`tcp ${ONE} 80`]: `one sees ${TWO}`,
    [`udp ${ONE} 53`]: `one sees ${TWO}`,
    [`connected ${ONE} 53`]: `one sees ${TWO}`,
    [`tcp ${ONE} 81`]: REFUSED,
    [`tcp ${ONE} ${ports.open}`]: REFUSED,
    "tcp 127.0.0.1 80": "two sees ::ffff:127.0.0.1",
    "tcp ::1 81": "two sees ::1",
    "tcp 10.9.0.99 80": "No route to host",
  });
  await assertAnswers(workspace, "one", {
    [`tcp ${TWO} 80`]: `two sees ::ffff:${ONE}`,
    "tcp 127.0.0.1 81": "one sees 127.0.0.1",
    "udp 127.0.0.1 53": "one sees 127.0.0.1",
  });
  assert.is(await shIn(workspace.traced, "one", "peer serve tcp 0.0.0.0 80 again"), "Address already in use");
  const listening = await shIn(workspace.traced, "one", "netstat -ltun | awk '/^(tcp|udp)/ { print $1, $4 }' | sort");
  assert.is(listening, "tcp 0.0.0.0:80\ntcp 127.0.0.1:81\nudp 0.0.0.0:53");
});

test("names resolve on a user's network, also through a container that --dns names", async ({ traced }) => {
  const script = `nc one 80; echo; nc web 80; echo; nslookup ${ONE} | grep -o one.shop; hostname -i`;
  assert.is(await shIn(traced, "two", script), `one sees ${TWO}\none sees ${TWO}\none.shop\n${TWO}`);
  await shIn(traced, "two", "peer serve udp 0.0.0.0 53 dns");
  assert.match(await sh(traced, ["--network", "shop", "--dns", TWO], "nslookup -type=a far.test; true"), "NXDOMAIN");
});

test("a container reaches the world and the host, but not the host's loopback or another network", async (workspace) => {
  await assertAnswers(workspace, "one", {
    [`tcp ${REMOTE} ${ports.open}`]: "the host",
    [`tcp ${REMOTE6} ${ports.open}`]: "the host",
    [`udp ${REMOTE} ${ports.open}`]: "the host",
    [`tcp ${GATEWAY} ${ports.open}`]: "the host",
    [`connected ${GATEWAY} ${ports.open}`]: "the host",
    [`tcp ${GATEWAY} ${ports.local}`]: REFUSED,
    [`tcp 127.0.0.1 ${ports.local}`]: REFUSED,
    [`tcp 0.0.0.0 ${ports.local}`]: REFUSED,
    [`tcp ::ffff:127.0.0.1 ${ports.local}`]: REFUSED,
  });
  const real = readdirSync(join(workspace.traced.store, "loopback")).filter((name) => name.startsWith("127."));
  assert.is(real.length, 2);
  const direct = Object.fromEntries(real.map((address) => [`tcp ${address} 61080`, REFUSED]));
  await assertAnswers(workspace, [], { [`tcp ${ONE} 80`]: UNREACHABLE, ...direct });
  await workspace.traced.ok(["network", "create", "--subnet", "10.8.0.0/24", "-o", "host-loopback=true", "dev"]);
  await assertAnswers(workspace, ["--network", "dev"], { [`tcp 10.8.0.1 ${ports.local}`]: "its loopback" });
  await assertAnswers(workspace, ["--network", "host"], { [`tcp 127.0.0.1 ${ports.local}`]: "its loopback" });
});

test("--network none and an internal network lead nowhere, in a build too", async (workspace) => {
  const { traced } = workspace;
  const nowhere = {
    [`tcp ${REMOTE} ${ports.open}`]: UNREACHABLE,
    [`tcp ${REMOTE6} ${ports.open}`]: UNREACHABLE,
    [`udp ${HOST} ${ports.open}`]: UNREACHABLE,
    [`tcp 127.0.0.1 ${ports.open}`]: REFUSED,
    [`tcp ::1 ${ports.open}`]: REFUSED,
    [`connected 127.0.0.1 ${ports.open}`]: REFUSED,
  };
  await assertAnswers(workspace, ["--network", "none"], nowhere);
  await traced.ok(["network", "create", "--internal", "--subnet", "10.7.0.0/24", "inner"]);
  await assertAnswers(workspace, ["--network", "inner"], { ...nowhere, "tcp 10.7.0.1 80": "No route to host" });
  const input = `FROM busybox\nRUN nc ${REMOTE} 80 | grep host\nRUN --network=none ! nc ${REMOTE} 80`;
  await traced.ok(["build", "-"], { input });
});

test("published ports carry TCP and UDP, and never lead to what is bound to localhost", async ({ traced }) => {
  for (const host of [HOST, "::1"]) {
    assert.is(await exchange({ host, port: 8080 }), `one sees ${GATEWAY}`);
    assert.is(await ask({ host, port: 8053 }, "?"), `one sees ${GATEWAY}`);
  }
  assert.match(await exchange({ host: HOST, port: 8081 }), /^E(CONNRESET|PIPE|NOTCONN)$/);
  await shIn(traced, "one", "nc -ll -p 82 -e md5sum >/dev/null 2>&1 & until nc localhost 82 </dev/null; do :; done");
  const data = randomBytes(8 << 20);
  assert.is(await exchange({ host: HOST, port: 8082 }, data), `${createHash("md5").update(data).digest("hex")}  -\n`);
});

test("a container shares another's network, and follows connect and disconnect", async (workspace) => {
  const { traced, probe } = workspace;
  await idle(traced, "owner", ...probe);
  await idle(traced, "sharer", ...probe, "--network", "container:owner");
  await shIn(traced, "sharer", "peer serve tcp 127.0.0.1 80 sharer");
  await traced.ok(["network", "connect", "--ip", "10.9.0.13", "shop", "owner"]);
  await assertAnswers(workspace, "owner", { "tcp 127.0.0.1 80": "sharer sees 127.0.0.1" });
  await assertAnswers(workspace, "sharer", { [`tcp ${ONE} 80`]: "one sees 10.9.0.13" });
  await traced.ok(["network", "disconnect", "shop", "owner"]);
  await assertAnswers(workspace, "sharer", { [`tcp ${ONE} 80`]: UNREACHABLE });
});

test("a network in use cannot be removed, and nothing is left of its members", async ({ traced }) => {
  assert.match((await traced.cubby(["network", "rm", "shop"])).stderr, "has active endpoints");
  await traced.shell("cubby rm -f $(cubby ps -aq)");
  assert.equal(readdirSync(join(traced.store, "loopback"), { recursive: true }), ["members"]);
  assert.is(await exchange({ host: HOST, port: 8080 }), "ECONNREFUSED");
  await traced.ok(["network", "rm", "shop"]);
});

test.run();
