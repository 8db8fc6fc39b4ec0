import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import * as assert from "uvu/assert";
import { footprint, loadConnections, processesNamed } from "../../scripts/bench/connections.ts";
import { eventually } from "../support/workspace.ts";
import { exchange, greeter, HOST, idle, inside, ip, networkSuite, REMOTE, serveTcp, shIn, sysctl } from "./world.ts";

const test = networkSuite();
const relays = () => processesNamed("cubby-relay");
const get = (port) => exchange({ host: HOST, port }, "GET / HTTP/1.0\r\n\r\n");
const field = (pid, name) =>
  Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);

async function removeAll(ws) {
  await ws.shell("cubby rm -f $(cubby ps -aq)");
  await eventually(() => relays().length === 0);
}

test("a network has one relay, which sleeps while idle and ends with the last container", async (ws) => {
  const containers = await Promise.all(["a", "b", "c", "d", "e", "f"].map((name) => idle(ws, name)));
  assert.is(new Set(containers.map(({ NetworkSettings }) => NetworkSettings.IPAddress)).size, 6);
  const [relay, ...others] = relays();
  assert.equal(others, []);
  await eventually(async () => {
    const before = field(relay, "voluntary_ctxt_switches");
    await new Promise((resolve) => setTimeout(resolve, 1100));
    return field(relay, "voluntary_ctxt_switches") === before;
  });
  await ws.ok(["rm", "-f", "a", "b", "c", "d", "e"]);
  assert.equal(relays(), [relay]);
  await removeAll(ws);
  assert.equal(
    readdirSync(`${ws.store}/locks`).filter((name) => /^(address|network)/.test(name)),
    [],
  );
});

test("a killed relay resets its connections, and comes back for running containers", async (ws) => {
  const held = await serveTcp(ws, REMOTE, (socket) => socket.on("data", () => process.kill(relays()[0], "SIGKILL")));
  const port = await serveTcp(ws, REMOTE, (socket) => socket.end("outside"));
  const web = await greeter(ws, "web", "-p", "8080:80");
  await idle(ws, "other");
  const [first] = relays();
  assert.is(await inside(web, (to) => exchange(to, "now"), { host: REMOTE, port: held }), "ECONNRESET");
  await eventually(() => relays().length === 1 && relays()[0] !== first);
  assert.match(await get(8080), /web\n$/);
  assert.is(await shIn(ws, "other", `nc ${REMOTE} ${port}`), "outside");
  assert.is((await ws.inspect("web")).State.Pid, web.State.Pid);
  await removeAll(ws);
});

test("a killed supervisor frees its address, its name and its ports", async (ws) => {
  await ws.ok(["network", "create", "app"]);
  await idle(ws, "keeper", "--network", "app");
  const flags = ["--network", "app", "-p", "8081:80", "-p", "8081:80/udp"];
  const doomed = await idle(ws, "doomed", ...flags);
  process.kill(field(doomed.State.Pid, "PPid"), "SIGKILL");
  await eventually(async () => (await get(8081)) === "ECONNREFUSED");
  assert.equal(
    Object.values((await ws.inspect("app")).Containers).map(({ Name }) => Name),
    ["keeper"],
  );
  await ws.ok(["network", "prune", "-f"]);
  assert.is(readdirSync(`${ws.store}/networks/${doomed.NetworkSettings.Networks.app.NetworkID}/members`).length, 1);
  const heir = await greeter(ws, "heir", ...flags);
  assert.is(heir.NetworkSettings.Networks.app.IPAddress, doomed.NetworkSettings.Networks.app.IPAddress);
  assert.match(await get(8081), /heir\n$/);
  await removeAll(ws);
});

test("an address is taken back from a namespace that outlives its container", async (ws) => {
  await idle(ws, "keeper");
  const { IPAddress } = (await greeter(ws, "owner")).NetworkSettings;
  await idle(ws, "guest", "--network", "container:owner");
  await ws.ok(["stop", "owner"]);
  assert.is((await greeter(ws, "heir")).NetworkSettings.IPAddress, IPAddress);
  assert.is(await shIn(ws, "keeper", `wget -qO- ${IPAddress}`), "heir");
  await removeAll(ws);
});

test("more connections than one process could hold, and a sweep of ports, leave nothing behind", async (ws) => {
  const port = await serveTcp(ws, REMOTE, (socket) => socket.pipe(socket));
  await ws.shell("ulimit -n 1024; cubby run -d --name box -p 8082:7 busybox sleep 999");
  const { Pid } = (await ws.inspect("box")).State;
  const [relay] = relays();
  const before = footprint(relay);
  // The benchmark does the same with the full counts.
  const load = { host: REMOTE, port, published: 8082, short: 2000, open: 1500, swept: [10000, 17999] };
  assert.equal(await loadConnections(Pid, load), { short: 2000, ECONNREFUSED: 8000, connected: 1500, open: 1500 });
  await eventually(() => {
    const { descriptors, kilobytes } = footprint(relay);
    return relays().length === 1 && descriptors === before.descriptors && kilobytes < before.kilobytes + 200;
  });
  await removeAll(ws);
});

test("a connection that leaves the machine has the host's congestion control, and a local one is not paced", async (ws) => {
  const read = (name) => readFileSync(`/proc/sys/net/ipv4/tcp_${name}congestion_control`, "utf8").trim();
  if (read("allowed_").includes("bbr")) sysctl("ipv4/tcp_congestion_control", "bbr");
  const usual = read("");
  const FAR = "198.51.100.99";
  ip(`address add ${FAR} dev lo`);
  ip(`route replace local ${FAR} dev lo table local mtu 1500`);
  const box = await idle(ws, "box", "-p", "8083:80");
  await shIn(
    ws,
    "box",
    "nc -llp 80 -e sh -c 'echo; cat' >/dev/null 2>&1 & until netstat -ltn | grep -q :80; do sleep 0.1; done",
  );
  const controlOf = (...filter) => /^\s+(\w+)/m.exec(execFileSync("ss", ["-Htni", ...filter], { encoding: "utf8" }))[1];
  for (const [host, expected] of [
    [FAR, usual],
    [REMOTE, usual.startsWith("bbr") ? "reno" : usual],
  ]) {
    const port = await serveTcp(ws, host, (socket) =>
      socket.once("data", () => socket.end(controlOf("dst", `${host}:${port}`))),
    );
    const send = async (to) => String((await once(connect(to).end("?"), "data"))[0]);
    assert.is(await inside(box, send, { host, port }), expected);

    const client = connect({ host: HOST, port: 8083, localAddress: host });
    await once(client, "data");
    assert.is(controlOf("dst", `${host}:${client.localPort}`), expected);
    client.destroy();
  }
  await removeAll(ws);
});

test("a build's steps share one relay, and can join a network or none", async (ws) => {
  const seen = new Set();
  const port = await serveTcp(ws, REMOTE, (socket) => {
    seen.add(relays().join());
    socket.end();
  });
  const call = `nc ${REMOTE} ${port}`;
  ws.write({
    "steps/Dockerfile": `FROM busybox\nRUN ${call}\nRUN ${call} && true\nRUN --network=none ! ${call}\nRUN ${call}\n`,
  });
  await ws.ok(["build", "-q", "steps"]);
  assert.is(seen.size, 1);
  await eventually(() => relays().length === 0);

  await ws.ok(["network", "create", "builders"]);
  await greeter(ws, "mirror", "--network", "builders");
  ws.write({ "named/Dockerfile": "FROM busybox\nRUN wget -qO /got mirror && grep -w mine /etc/hosts\n" });
  const image = await ws.ok(["build", "-q", "--network", "builders", "--add-host", "mine=host-gateway", "named"]);
  assert.is(await ws.ok(["run", "--rm", image, "cat", "/got"]), "mirror");
  await removeAll(ws);
});

test.run();
