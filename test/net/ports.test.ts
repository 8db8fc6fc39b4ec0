import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { eventually } from "../support/workspace.ts";
import {
  ask,
  exchange,
  greeter,
  HOST,
  HOST6,
  idle,
  inside,
  networkSuite,
  REMOTE,
  REMOTE6,
  serveTcp,
  sh,
  shIn,
} from "./world.ts";

const test = networkSuite();
const get = async (host, port) => (await exchange({ host, port }, "GET / HTTP/1.0\r\n\r\n")).trim().split("\n").at(-1);

/** Tells each client of port 7, over TCP and UDP, the address that it came from, until one sends "quit". */
async function tellAddresses() {
  const seen = (address) => address.replace("::ffff:", "");
  const udp = createSocket("udp6");
  await once(udp.bind(7), "listening");
  createServer({ allowHalfOpen: true }, (socket) => socket.resume().end(seen(socket.remoteAddress))).listen(7);
  await new Promise((resolve) =>
    udp.on("message", (data, { port, address }) =>
      udp.send(seen(address), port, address, () => `${data}` === "quit" && resolve()),
    ),
  );
}

test("a container sees a remote client's address, and the gateway for the host's loopback", async (ws) => {
  const served = inside(await idle(ws, "mirror", "-p", "7007:7", "-p", "7007:7/udp"), tellAddresses);
  await eventually(async () => (await exchange({ host: HOST, port: 7007 })) === HOST);
  const clients = [
    [HOST, REMOTE, REMOTE],
    [REMOTE, HOST, HOST],
    [HOST6, REMOTE6, REMOTE6],
    ["127.0.0.1", "127.0.0.1", "172.17.0.1"],
    ["127.0.0.5", "127.0.0.9", "172.17.0.1"],
    ["::1", "::1", "fdcb:b4e1:17::1"],
  ];
  for (const [host, from, seen] of clients) {
    assert.is(await exchange({ host, port: 7007, localAddress: from }), seen);
    assert.is(await ask({ host, port: 7007, from }, "hello"), seen);
  }
  await ask({ host: HOST, port: 7007 }, "quit");
  await served;
});

test("every form of -p listens, and shows in port, ps and inspect", async (ws) => {
  const forms = [
    "8080:80",
    "127.0.0.1:8081:80",
    "[::1]:8082:80/TCP",
    `${HOST}::80`,
    "9000-9001:9000-9001/udp",
    "published=8083,target=81",
  ];
  const { NetworkSettings, HostConfig, Config } = await greeter(
    ws,
    "web",
    ...forms.flatMap((form) => ["-p", form]),
    "--expose",
    "90-92",
  );
  const chosen = NetworkSettings.Ports["80/tcp"].at(-1).HostPort;
  const reached = [
    [HOST, 8080],
    [HOST6, 8080],
    ["127.0.0.1", 8081],
    ["::1", 8082],
    [HOST, chosen],
    [HOST, 8081],
    ["127.0.0.1", 8082],
  ];
  assert.equal(await Promise.all(reached.map(([host, port]) => get(host, port))), [
    ...Array(5).fill("web"),
    "ECONNREFUSED",
    "ECONNREFUSED",
  ]);
  assert.match(await get(HOST, 8083), /ECONNRESET|EPIPE|ENOTCONN/);

  const bound = ["0.0.0.0:8080", "[::]:8080", "127.0.0.1:8081", "[::1]:8082", `${HOST}:${chosen}`];
  assert.is(await ws.ok(["port", "web", "80"]), bound.join("\n"));
  assert.match(await ws.ok(["port", "web"]), "81/tcp -> [::]:8083\n9000/udp -> 0.0.0.0:9000\n");
  assertRefused(await ws.cubby(["port", "web", "90"]), 1, /No public port '90\/tcp' published for web/);
  assert.is(
    await ws.ok(["ps", "-f", "name=web", "--format", "{{.Ports}}"]),
    `90-92/tcp, 0.0.0.0:9000-9001->9000-9001/udp, [::]:9000-9001->9000-9001/udp, ${bound.map((to) => `${to}->80/tcp, `).join("")}0.0.0.0:8083->81/tcp, [::]:8083->81/tcp`,
  );
  assert.equal(HostConfig.PortBindings["81/tcp"], [{ HostIp: "", HostPort: "8083" }]);
  assert.equal([Config.ExposedPorts["91/tcp"], NetworkSettings.Ports["91/tcp"]], [{}, null]);
  assert.is(
    await ws.ok(["inspect", "-f", '{{(index (index .NetworkSettings.Ports "80/tcp") 0).HostPort}}', "web"]),
    "8080",
  );
  const listed = (filter) => ws.ok(["ps", "--format", "{{.Names}}", "-f", filter]);
  const filters = ["publish=8080", "publish=8999-9000/udp", "expose=91", "publish=80", "expose=91/udp"];
  assert.equal(await Promise.all(filters.map(listed)), ["web", "web", "web", "", ""]);
});

test("-P publishes what is exposed, and a range on the host gives its first free port", async (ws) => {
  await serveTcp(ws, "0.0.0.0", () => {}, 8100);
  const { Ports } = (await greeter(ws, "all", "-P", "--expose", "80", "-p", "8100-8105:81")).NetworkSettings;
  assert.is(await get("127.0.0.1", Ports["80/tcp"][0].HostPort), "all");
  assert.is(Ports["81/tcp"][0].HostPort, "8101");
});

test("a port works from other containers, after a restart, and is free after a stop", async (ws) => {
  await greeter(ws, "first", "-p", "8200:80", "-p", "8200:80/udp", "-p", "20000-20400:20000-20400");
  assert.is(await sh(ws, [], `wget -qO- host.docker.internal:8200; wget -qO- ${HOST}:8200`), "first\nfirst");
  await ws.ok(["restart", "first"]);
  await shIn(ws, "first", "httpd -h /www -p 20400");
  assert.is(await get(HOST, 20400), "first");
  await ws.ok(["stop", "first"]);
  assert.is(await ws.ok(["port", "first"]), "");
  await greeter(ws, "second", "-p", "8200:80", "-p", "8200:80/udp");
  assert.is(await get(HOST, 8200), "second");
});

test("a port that cannot be had exits 125 with the remedy, and holds nothing", async (ws) => {
  await serveTcp(ws, "::1", () => {}, 8300);
  const run = (port) => ws.cubby(["run", "--rm", "-p", "8301:80", "-p", port, "busybox", "true"]);
  assertRefused(await run("8300:80"), 125, /0\.0\.0\.0:8300 failed: port is already allocated.*another host port/);
  assertRefused(await run("80:80"), 125, /below 1024.*sysctl net\.ipv4\.ip_unprivileged_port_start=80/);
  assertRefused(
    await ws.cubby(["run", "--name", "low", "-p", "80:80", "busybox", "true"]),
    125,
    /LOW_PORT_OFFSET=8000/,
  );
  const moved = await ws.cubby(["run", "-d", "--name", "low", "-p", "127.0.0.1:80:80", "busybox", "sleep", "999"], {
    env: { CUBBY_LOW_PORT_OFFSET: "8310" },
  });
  assert.match(moved.stderr, /port 80 .*published on 8390/);
  assert.is(await ws.ok(["port", "low", "80"]), "127.0.0.1:8390");
  assertRefused(await run("192.0.2.1:8302:80"), 125, /cannot assign requested address/);
  assert.is((await run("8302:80")).status, 0);
});

test("of several runs that want one port, one gets it", async (ws) => {
  const runs = Array.from({ length: 4 }, () => ws.cubby(["run", "-d", "-p", "8400:80", "busybox", "sleep", "999"]));
  assert.equal((await Promise.all(runs)).map(({ status }) => status).sort(), [0, 125, 125, 125]);
});

test("any user may bind a low port or a ping socket inside, even with no network", async (ws) => {
  for (const network of ["bridge", "none"]) {
    const script = "httpd -p 80 && cat /proc/sys/net/ipv4/ping_group_range";
    assert.match(await sh(ws, ["--network", network, "--cap-drop", "ALL"], script), /^0\t\d+$/);
  }
});

test("bad ports are refused, and ports that cannot apply get a warning", async (ws) => {
  for (const port of [
    "",
    "x",
    "0",
    "70000",
    "70000:80",
    "80/sctp",
    "80/x",
    "90-80",
    "1-3:1-2",
    "nowhere:80:80",
    "1.2.3.4:80",
  ])
    assertRefused(await ws.cubby(["create", "-p", port, "busybox", "true"]), 125, /invalid argument .* for --publish/);
  assertRefused(await ws.cubby(["create", "--expose", "80:80", "busybox", "true"]), 125, /for --expose/);
  const warning = async (network) =>
    (await ws.cubby(["run", "--rm", "--network", network, "-p", "80", "busybox", "true"])).stderr;
  assert.match(await warning("host"), "Published ports are discarded");
  assert.match(await warning("none"), "No port is published");
});

test.run();
