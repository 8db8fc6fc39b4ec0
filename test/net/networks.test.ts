import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { eventually } from "../support/workspace.ts";
import { exchange, greeter, HOST, idle, ip, networkSuite, REMOTE, serveTcp, sh, shIn } from "./world.ts";

const test = networkSuite();
const create = (ws, ...args) => ws.ok(["network", "create", ...args]);
const describe = async (ws, name) => JSON.parse(await ws.ok(["network", "inspect", name]))[0];
const refusedRun = async (ws, flags, pattern) =>
  assertRefused(await ws.cubby(["run", "--rm", ...flags, "busybox", "true"]), 125, pattern);

test("the default network moves off a subnet that the host uses", async (ws) => {
  const other = ws.another();
  await other.image();
  ip("route add 172.17.0.0/16 dev void");
  assert.is(await sh(other, [], "hostname -i"), "172.18.0.2");
  assert.is((await describe(other, "bridge")).IPAM.Config[0].Gateway, "172.18.0.1");
  ip("route del 172.17.0.0/16");
});

test("networks are created, listed, inspected, pruned and removed", async (ws) => {
  const id = await create(ws, "--label", "team=a", "one");
  await create(
    ws,
    "--internal",
    "--ipv6",
    "--subnet",
    "10.1.0.0/16",
    "--gateway",
    "10.1.0.254",
    "--ip-range",
    "10.1.5.0/24",
    "two",
  );
  const names = (...flags) => ws.ok(["network", "ls", "--format", "{{.Name}}", ...flags]);
  assert.is(await names(), "bridge\nhost\nnone\none\ntwo");
  assert.match(
    await ws.ok(["network", "ls"]),
    new RegExp(`^NETWORK ID +NAME +DRIVER +SCOPE\n[^]*${id.slice(0, 12)} +one +bridge +local`),
  );
  const filters = ["label=team=a", "driver=null", "type=custom", "name=^t", `id=${id.slice(0, 9)}`];
  assert.equal(await Promise.all(filters.map((filter) => names("-f", filter))), [
    "one",
    "none",
    "one\ntwo",
    "two",
    "one",
  ]);
  assert.equal((await ws.inspect(id.slice(0, 12))).IPAM.Config, [{ Subnet: "172.18.0.0/16", Gateway: "172.18.0.1" }]);

  const { Id } = await idle(ws, "user", "--network", "two");
  const two = await describe(ws, "two");
  assert.equal([two.Internal, two.EnableIPv6, two.IPAM.Config[0].Gateway], [true, true, "10.1.0.254"]);
  assert.equal([two.Containers[Id].Name, two.Containers[Id].IPv4Address], ["user", "10.1.5.0/16"]);
  assertRefused(await ws.cubby(["network", "rm", "two"]), 1, /has active endpoints \(user\)/);
  assert.is(await ws.ok(["network", "prune", "-f", "--filter", "label=team=b"]), "");
  assert.is(await ws.ok(["network", "prune", "-f"]), "Deleted Networks:\none\n");
  await ws.ok(["stop", "user"]);
  assert.is(await ws.ok(["network", "rm", "-f", "two", "missing"]), "two");
  assert.match((await ws.cubby(["start", "user"])).stderr, "network two not found");
  const events = await ws.ok([
    "events",
    "--since",
    "0",
    "--until",
    "0s",
    "-f",
    "network=two",
    "--format",
    "{{.Action}}",
  ]);
  assert.is(events, "create\nconnect\ndisconnect\ndestroy");
  await create(ws, "three");
  assert.match(await ws.ok(["system", "prune", "-f"]), "Deleted Networks:\nthree\n");
});

test("a network that cannot be is refused", async (ws) => {
  await create(ws, "--subnet", "10.2.0.0/24", "taken");
  const cases = [
    [["create", "taken"], 1, /network with name taken already exists/],
    [["create", "host"], 1, /predefined/],
    [["create", "a/b"], 1, /invalid network name/],
    [["create", "--subnet", "10.2.0.128/25", "x"], 1, /Pool overlaps/],
    [["create", "--subnet", "10.3.0.0", "x"], 125, /--subnet/],
    [["create", "--subnet", "127.1.0.0/16", "x"], 125, /loopback/],
    [["create", "--subnet", "10.3.0.0/24", "--gateway", "10.4.0.1", "x"], 125, /no matching subnet/],
    [["create", "-d", "overlay", "x"], 1, /not supported/],
    [["rm", "bridge"], 1, /pre-defined network and cannot be removed/],
    [["rm", "x"], 1, /network x not found/],
  ];
  for (const [args, status, pattern] of cases) assertRefused(await ws.cubby(["network", ...args]), status, pattern);
});

test("containers reach their own network, and no other", async (ws) => {
  for (const flags of [
    ["left"],
    ["right"],
    ["--internal", "closed"],
    ["-o", "com.docker.network.bridge.enable_icc=false", "apart"],
  ])
    await create(ws, ...flags);
  const port = await serveTcp(ws, "0.0.0.0", (socket) => socket.end("outside\n"));
  const { left } = (await greeter(ws, "lefty", "--network", "left")).NetworkSettings.Networks;
  const { closed } = (await greeter(ws, "inmate", "--network", "closed")).NetworkSettings.Networks;
  await greeter(ws, "loner", "--network", "apart");
  const script = `for u in lefty ${left.IPAddress} inmate loner; do timeout 2 wget -qO- $u; done; nc ${REMOTE} ${port}; nc ${closed.Gateway} ${port}; true`;
  const reached = ["left", "right", "bridge", "closed", "apart"].map((network) =>
    sh(ws, ["--network", network], script),
  );
  assert.equal(await Promise.all(reached), ["lefty\nlefty\noutside", "outside", "outside", "inmate", "outside"]);
});

test("a running container joins and leaves networks, and its ports and names follow", async (ws) => {
  await create(ws, "--subnet", "10.4.0.0/24", "back");
  await greeter(ws, "db", "--network", "back");
  await greeter(ws, "app", "-p", "8080:80", "--hostname", "app");
  await shIn(ws, "app", "echo '192.0.2.1 mine' >>/etc/hosts");
  await ws.ok(["network", "connect", "--alias", "api", "--ip", "10.4.0.9", "back", "app"]);
  assert.is(await shIn(ws, "app", "wget -qO- db"), "db");
  assert.is(await shIn(ws, "db", "wget -qO- api"), "app");
  assert.is(
    await ws.ok(["ps", "-f", "network=back", "--format", "{{.Names}} {{.Networks}}"]),
    "app bridge,back\ndb back",
  );
  assertRefused(await ws.cubby(["network", "connect", "back", "app"]), 1, /already exists in network back/);

  await ws.ok(["network", "disconnect", "bridge", "app"]);
  assert.match(await shIn(ws, "app", "ip route"), /^default via 10\.4\.0\.1 dev eth1/);
  assert.is(
    await shIn(ws, "app", "tail -n +7 /etc/hosts"),
    "192.0.2.1 mine\n10.4.0.9\tapp\n10.4.0.1\thost.docker.internal",
  );
  assert.match(await exchange({ host: HOST, port: 8080 }, "GET / HTTP/1.0\r\n\r\n"), /app\n$/);
  assertRefused(await ws.cubby(["network", "disconnect", "bridge", "app"]), 1, /is not connected to network bridge/);
  await ws.ok(["restart", "app"]);
  const { back, ...others } = (await ws.inspect("app")).NetworkSettings.Networks;
  assert.equal(
    [back.IPAddress, back.Aliases, back.Gateway, back.IPPrefixLen, others],
    ["10.4.0.9", ["api"], "10.4.0.1", 24, {}],
  );

  await idle(ws, "rival");
  assertRefused(
    await ws.cubby(["network", "connect", "--ip", "10.4.0.9", "back", "rival"]),
    1,
    /Address already in use/,
  );
  assert.equal(Object.keys((await ws.inspect("rival")).NetworkSettings.Networks), ["bridge"]);
  await ws.ok(["network", "connect", "--gw-priority", "1", "back", "rival"]);
  assert.match(await shIn(ws, "rival", "ip route"), /^default via 10\.4\.0\.1/);
});

test("chosen addresses take effect, and neighbours learn of a new MAC", async (ws) => {
  await create(
    ws,
    "--subnet",
    "10.5.0.0/29",
    "--subnet",
    "fd00:5::/64",
    "--aux-address",
    "a=10.5.0.2",
    "-o",
    "com.docker.network.driver.mtu=1400",
    "fixed",
  );
  await idle(ws, "watcher", "--network", "fixed");
  const flags = ["--network", "fixed", "--ip", "10.5.0.6", "--ip6", "fd00:5::66", "--link-local-ip", "169.254.7.7"];
  for (const mac of ["92:d0:c6:0a:29:33", "92:d0:c6:0a:29:44"]) {
    await greeter(ws, "pinned", ...flags, "--mac-address", mac.toUpperCase());
    const shown = await shIn(ws, "pinned", "ip address show eth0");
    for (const part of [mac, "10.5.0.6/29", "fd00:5::66/64", "169.254.7.7/16", "mtu 1400"]) assert.match(shown, part);
    assert.is(
      await shIn(ws, "watcher", "wget -qO- 10.5.0.6; wget -qO- [fd00:5::66]; hostname -i | grep -o '10[.0-9]*'"),
      "pinned\npinned\n10.5.0.3",
    );
    await ws.ok(["rm", "-f", "pinned"]);
  }
  await create(ws, "--subnet", "10.6.0.0/30", "tiny");
  await idle(ws, "only", "--network", "tiny");
  await refusedRun(ws, ["--network", "tiny"], /no available IPv4 addresses on network tiny/);
});

test("container:NAME shares the namespace and the name files", async (ws) => {
  await greeter(ws, "owner", "--add-host", "extra=[2001:db8::9]");
  const script = "wget -qO- localhost; hostname; cat /etc/hosts /etc/resolv.conf; readlink /proc/self/ns/net";
  assert.is(
    await sh(ws, ["--network", "container:owner"], `echo '192.0.2.2 added' >>/etc/hosts; ${script}`),
    await shIn(ws, "owner", script),
  );
  assert.match(await shIn(ws, "owner", "cat /etc/hosts"), /2001:db8::9\textra\n.*192\.0\.2\.2 added$/s);
  await refusedRun(ws, ["--network", "container:owner", "-p", "80"], /conflicting options/);
  await refusedRun(ws, ["--network", "container:"], /invalid argument "container:" for --network.*container:NAME/s);
  await ws.ok(["stop", "owner"]);
  await refusedRun(ws, ["--network", "container:owner"], /non running container/);
});

test("--link to a container that shares another's network leads to that one", async (ws) => {
  await greeter(ws, "holder");
  await idle(ws, "sidecar", "--network", "container:holder");
  assert.is(await sh(ws, ["--link", "sidecar:side"], "wget -qO- side"), "holder");
  await ws.ok(["rm", "-f", "sidecar", "holder"]);
});

test("--link follows a container that is renamed", async (ws) => {
  await greeter(ws, "before");
  await ws.ok(["create", "--name", "follower", "--link", "before:peer", "busybox", "wget", "-qO-", "peer"]);
  await ws.ok(["rename", "before", "after"]);
  assert.equal((await ws.inspect("follower")).HostConfig.Links, ["/after:/follower/peer"]);
  assert.is(await ws.ok(["start", "-a", "follower"]), "before");
});

test("--link gives a hosts entry that follows a restart, and variables", async (ws) => {
  const { IPAddress } = (await idle(ws, "store", "--expose", "6379", "-e", "MODE=fast")).NetworkSettings;
  const { HostConfig } = await idle(ws, "client", "--link", "store:my-cache");
  assert.equal(HostConfig.Links, ["/store:/client/my-cache"]);
  assert.equal(
    (await ws.ok(["exec", "client", "env"]))
      .split("\n")
      .filter((entry) => entry.startsWith("MY_CACHE_"))
      .sort(),
    [
      "MY_CACHE_ENV_MODE=fast",
      "MY_CACHE_NAME=/client/my-cache",
      `MY_CACHE_PORT=tcp://${IPAddress}:6379`,
      `MY_CACHE_PORT_6379_TCP=tcp://${IPAddress}:6379`,
      `MY_CACHE_PORT_6379_TCP_ADDR=${IPAddress}`,
      "MY_CACHE_PORT_6379_TCP_PORT=6379",
      "MY_CACHE_PORT_6379_TCP_PROTO=tcp",
    ],
  );
  const entry = () => shIn(ws, "client", "grep my-cache /etc/hosts | cut -f1");
  assert.is(await entry(), IPAddress);
  await ws.ok(["stop", "store"]);
  await refusedRun(ws, ["--link", "store"], /Cannot link to a non running container/);
  await idle(ws, "squatter");
  await ws.ok(["start", "store"]);
  const moved = (await ws.inspect("store")).NetworkSettings.IPAddress;
  assert.is.not(moved, IPAddress);
  await eventually(async () => (await entry()) === moved);

  await create(ws, "linked");
  await greeter(ws, "target", "--network", "linked");
  assert.is(await sh(ws, ["--network", "linked", "--link", "target:other"], "wget -qO- other"), "target");
});

test("flags that a network cannot honour are refused, and names stay data", async (ws) => {
  await create(ws, "--subnet", "10.7.0.0/24", "strict");
  const cases = [
    [["--network", "missing"], /network missing not found/],
    [["--ip", "172.17.0.9"], /on user defined networks only/],
    [["--network-alias", "x"], /only supported for user-defined networks/],
    [["--network", "strict", "--ip", "10.8.0.1"], /no configured subnet/],
    [["--network", "strict", "--ip", "10.7.0.1"], /Address already in use/],
    [["--network", "strict", "--ip6", "fd00::1"], /--ipv6/],
    [["--network", "strict", "--network", "host"], /conflicting options/],
    [["--network", "strict", "--network-alias", "a\nb"], /one word/],
    [["--mac-address", "01:00:00:00:00:01"], /unicast/],
    [["--add-host", "a\n1.2.3.4 b:1.2.3.4"], /bad format for add-host/],
    [["--add-host", "a:nowhere"], /invalid IP address in add-host/],
    [["--dns", "resolver"], /--dns/],
    [["--dns-search", "a\nnameserver 192.0.2.1"], /one word/],
    [["--link", "nobody"], /could not get container/],
  ];
  for (const [flags, pattern] of cases) await refusedRun(ws, flags, pattern);
  assert.match(await sh(ws, ["--hostname", "a#b"], "tail -n1 /etc/hosts"), /^[\d.]+\ta_b$/);
});

test.run();
