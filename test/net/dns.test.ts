import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { supervisorOf } from "../support/containers.ts";
import { seededRandom } from "../support/random.ts";
import { goOnline, idle, inside, networkSuite, REMOTE, serveTcp, serveUdp, sh, shIn } from "./world.ts";

/** Gives `address` for any A query. A name that starts with "big" fits only over TCP, where it gets 192.0.2.200. */
async function serveNames(ws, host, address) {
  const answer = (query, overTcp) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const big = question.toString("latin1", 1, 4) === "big";
    const count = question.readUInt16BE(question.length - 4) === 1 && (overTcp || !big) ? 1 : 0;
    const header = [query[0], query[1], big && !overTcp ? 0x83 : 0x81, 0x80, 0, 1, 0, count, 0, 0, 0, 0];
    const record = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, ...(big ? "192.0.2.200" : address).split(".").map(Number)];
    return Buffer.from([...header, ...question, ...(count ? record : [])]);
  };
  await serveUdp(ws, host, (query) => answer(query, false), 53);
  const onQuery = (socket) => (framed) => {
    const reply = answer(framed.subarray(2), true);
    socket.write(Buffer.from([0, reply.length, ...reply]));
  };
  await serveTcp(ws, host, (socket) => socket.on("data", onQuery(socket)).on("end", () => socket.end()), 53);
}

const useResolver = (text) => writeFileSync("/etc/resolv.conf", text);

const serverOf = async (ws, { Id }) => /nameserver (.*)/.exec(await ws.ok(["exec", Id, "cat", "/etc/resolv.conf"]))[1];

/** Asks the container's name server with Node's own client, which turns to TCP when an answer is truncated. */
async function resolveIn(ws, container, ...queries) {
  const server = await serverOf(ws, container);
  const askAll = async ({ server, queries }) => {
    const resolver = new (require("node:dns").promises.Resolver)();
    resolver.setServers([server]);
    const one = ([name, type]) => (type === "PTR" ? resolver.reverse(name) : resolver.resolve(name, type));
    return Promise.all(
      queries.map((query) =>
        one(query.split(" ")).then(
          (all) => all.sort().join(),
          (error) => error.code,
        ),
      ),
    );
  };
  return inside(container, askAll, { server, queries });
}

let plain;
let member;
const test = networkSuite(async (ws) => {
  goOnline();
  await serveNames(ws, "127.0.0.53", "192.0.2.53");
  await serveNames(ws, "::1", "192.0.2.6");
  await serveNames(ws, REMOTE, "192.0.2.77");
  await ws.ok(["network", "create", "--subnet", "10.9.0.0/24", "--subnet", "fd00:9::/64", "app"]);
  plain = await idle(ws, "plain");
  member = await idle(ws, "Member_1", "--network", "app", "--network-alias", "pool", "--hostname", "box.example");
});

test("queries reach a loopback stub over UDP and TCP, from either kind of network", async (ws) => {
  for (const container of [plain, member])
    assert.equal(await resolveIn(ws, container, "example.test", "big.test"), ["192.0.2.53", "192.0.2.200"]);
});

test("a running container follows the host's resolver, and passes over a dead one", async (ws) => {
  useResolver("\ufeff# moved\r\nnameserver 127.0.0.99\r\nnameserver ::1 # stub\r\n");
  assert.equal(await resolveIn(ws, plain, "example.test", "big.test"), ["192.0.2.6", "192.0.2.200"]);
  useResolver("");
  assert.equal(await resolveIn(ws, plain, "example.test"), ["ESERVFAIL"]);
  useResolver("nameserver 127.0.0.53\n");
});

test("names, aliases, ids and addresses resolve on a user's network only", async (ws) => {
  await idle(ws, "later", "--network", "name=app,alias=pool,ip=10.9.0.50");
  const names = ["member_1", "MEMBER_1.app", member.Id.slice(0, 12), "box.example", "later", "pool", "later AAAA"];
  assert.equal(await resolveIn(ws, member, ...names, "later MX", "10.9.0.50 PTR", "host.docker.internal", "plain"), [
    ...Array(4).fill("10.9.0.2"),
    "10.9.0.50",
    "10.9.0.2,10.9.0.50",
    "fd00:9::3",
    "ENODATA",
    "later.app",
    "10.9.0.1",
    "192.0.2.53",
  ]);
  assert.equal(await resolveIn(ws, plain, "plain", "later"), ["192.0.2.53", "192.0.2.53"]);
  await ws.ok(["rename", "later", "renamed"]);
  assert.equal(await resolveIn(ws, member, "later", "renamed"), ["192.0.2.53", "10.9.0.50"]);
  await ws.ok(["stop", "renamed"]);
  assert.equal(await resolveIn(ws, member, "renamed", "pool"), ["192.0.2.53", "10.9.0.2"]);
  await ws.ok(["start", "renamed"]);
  assert.equal(await resolveIn(ws, member, "renamed"), ["10.9.0.50"]);
});

test("resolv.conf takes the host's search list and options, or the flags'", async (ws) => {
  useResolver("nameserver 127.0.0.53\nsearch corp.test\noptions edns0\n");
  const file = (...flags) => sh(ws, flags, "cat /etc/resolv.conf");
  assert.is(await file(), "nameserver 172.17.0.1\nsearch corp.test\noptions edns0");
  assert.is(await file("--network=app", "--dns-search=."), "nameserver 127.0.0.11\noptions edns0 ndots:0");
  const flags = ["--dns", REMOTE, "--dns-search", "a.test", "--dns-search", "b.test", "--dns-option", "ndots:2"];
  for (const network of ["bridge", "host"])
    assert.is(
      await file("--network", network, ...flags),
      `nameserver ${REMOTE}\nsearch a.test b.test\noptions ndots:2`,
    );
  useResolver("nameserver 127.0.0.53\n");
});

test("--dns on a user's network is asked from the container's own network", async (ws) => {
  const chosen = await idle(ws, "chosen", "--network", "app", "--dns", "127.0.0.53", "--dns", REMOTE);
  assert.equal(await resolveIn(ws, chosen, "example.test", "big.test", "member_1"), [
    "192.0.2.77",
    "192.0.2.200",
    "10.9.0.2",
  ]);
});

test("an internal network resolves its own names and no others", async (ws) => {
  await ws.ok(["network", "create", "--internal", "--subnet", "10.8.0.0/24", "vault"]);
  const locked = await idle(ws, "locked", "--network", "vault");
  assert.equal(await resolveIn(ws, locked, "locked", "example.test"), ["10.8.0.2", "ESERVFAIL"]);
});

test("a container can bind port 53, and still resolves names", async (ws) => {
  const server = await idle(ws, "server", "--network", "app");
  await shIn(ws, "server", "httpd -p 0.0.0.0:53 && grep -q 127.0.0.11 /etc/resolv.conf");
  const askBeside = async () => {
    await once(createSocket("udp4").bind(53), "listening");
    const resolver = new (require("node:dns").promises.Resolver)();
    resolver.setServers(["127.0.0.11"]);
    return [await resolver.resolve4("member_1"), await resolver.resolve4("big.test")];
  };
  assert.equal(await inside(server, askBeside), [["10.9.0.2"], ["192.0.2.200"]]);
});

test("400 queries that come while the server is busy are all answered", async (ws) => {
  const burst = async ({ server, supervisor }) => {
    const question = Buffer.from("\x04host\x06docker\x08internal");
    const query = Buffer.from([0, 7, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...question, 0, 0, 1, 0, 1]);
    const sockets = Array.from({ length: 400 }, () => createSocket("udp4"));
    const answers = sockets.map((socket) => once(socket, "message"));
    process.kill(supervisor, "SIGSTOP");
    await Promise.all(sockets.map((socket) => new Promise((resolve) => socket.send(query, 53, server, resolve))));
    process.kill(supervisor, "SIGCONT");
    return (await Promise.all(answers)).filter(([answer]) => answer.readUInt16BE(6) === 1).length;
  };
  for (const container of [member, plain]) {
    const server = await serverOf(ws, container);
    assert.is(await inside(container, burst, { server, supervisor: await supervisorOf(ws, container.Id) }), 400);
  }
});

test("damaged queries do not hurt the name server", async (ws) => {
  const { below } = seededRandom();
  const good = [0, 7, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 4, ...Buffer.from("pool"), 0, 0, 1, 0, 1];
  const queries = Array.from({ length: 300 }, () => good.with(below(good.length), below(256)).slice(0, 1 + below(30)));
  const sendAll = async (queries) => {
    const socket = createSocket("udp4");
    for (const query of queries)
      await new Promise((resolve) => socket.send(Buffer.from(query), 53, "127.0.0.11", resolve));
  };
  await inside(member, sendAll, queries);
  assert.equal(await resolveIn(ws, member, "member_1"), ["10.9.0.2"]);
});

test.run();
