// What scripts read: ps, inspect, events, info and version.
import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { killSupervisor, startScript, stateOf, waitsForSignals } from "../support/containers.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({
  async shared(ws) {
    await ws.image();
    await ws.cubby(["run", "--name", "failed", "-l", "tier=job", "busybox", "sh", "-c", "echo 123 > /f; exit 3"]);
    await ws.ok(["create", "--name", "fresh", "-v", "data:/data:ro", "busybox", "echo", "two words", "\x1b[2J"]);
    await ws.ok(["run", "-d", "--name", "web", "-l", "tier=web", "-l", "public", "busybox", "sleep", "999"]);
  },
});

test("ps filters", async (ws) => {
  const cases = [
    [[], "web"],
    [["-a"], "web fresh failed"],
    [["-n2"], "web fresh"],
    [["-f", "status=exited", "-f", "status=created"], "fresh failed"],
    [["-af", "exited=3"], "failed"],
    [["-af", "label=tier"], "web failed"],
    [["-af", "label=tier", "-f", "label=public"], "web"],
    [["-af", "name=^/f.*h$"], "fresh"],
    [["-af", "before=web", "-f", "since=failed"], "fresh"],
    [["-af", "volume=data"], "fresh"],
    [["-af", "ancestor=busybox:latest"], "web fresh failed"],
  ];
  for (const [flags, names] of cases) {
    assert.is((await ws.ok(["ps", ...flags, "--format", "{{.Names}}"])).replaceAll("\n", " "), names, flags.join(" "));
  }
  assertRefused(await ws.cubby(["ps", "-f", "status=gone"]), 1, /invalid filter 'status=gone'/);
});

test("ps formats", async (ws) => {
  const table = await ws.ok(["container", "ls", "-a", "--format", 'table {{.Names}}\t{{.Label "tier"}}\t{{.State}}']);
  assert.match(table, /^NAMES +tier +STATE\nweb +web +running\nfresh +created\nfailed +job +exited$/i);
  const row = JSON.parse(await ws.ok(["ps", "-a", "--no-trunc", "-f", "name=fresh", "--format", "json"]));
  assert.equal([row.Command, row.Mounts, row.ID.length], ["\"echo 'two words' \\u001b[2J\"", "data", 64]);
  assert.match(await ws.ok(["ps", "-asf", "name=failed"]), /4B \(virtual 2\.\d+MB\)$/);
  assert.equal(await ws.shell("cubby ps -a | true").then(({ stderr }) => stderr), "");
});

test("inspect has Docker's fields", async (ws) => {
  const { Path, Args, Mounts, HostConfig, Config, Name } = await ws.inspect("fresh");
  assert.equal(
    [Name, Path, Args[0], Config.Image, HostConfig.Binds],
    ["/fresh", "echo", "two words", "busybox", ["data:/data:ro"]],
  );
  const Source = `${ws.store}/volumes/data/_data`;
  assert.equal(Mounts, [
    {
      Type: "volume",
      Name: "data",
      Source,
      Destination: "/data",
      Driver: "local",
      Mode: "ro",
      RW: false,
      Propagation: "",
    },
  ]);
  const template = "{{.State.Running}} {{.State.ExitCode}} {{.HostConfig.RestartPolicy.Name}} {{.HostConfig.Memory}}";
  assert.is(await ws.ok(["inspect", "-f", template, "failed", "web"]), "false 3 no 0\ntrue 0 no 0");
  const mixed = await ws.cubby(["inspect", "data", "ghost", "busybox"]);
  assert.equal([JSON.parse(mixed.stdout).length, mixed.status], [2, 1]);
});

test("events come live, and from the past", async (ws) => {
  const live = ws.start(["events", "--since", "1h", "-f", "container=seen", "--format", "{{json .}}"]);
  await ws.cubby(["run", "--rm", "--name", "seen", "busybox", "false"]);
  await eventually(() => live.output().includes("destroy"));
  const events = live
    .output()
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  assert.equal(
    events.map((event) => event.Action),
    ["create", "attach", "start", "die", "destroy"],
  );
  assert.is(events[3].Actor.Attributes.exitCode, "1");
  assert.match(
    await ws.ok(["events", "--until", "0s", "-f", "type=volume"]),
    /^20\S+ volume create data \(driver=local\)$/,
  );
});

test("events tell of builds, labels, mounts and one kill, and refuse what cannot work", async (first) => {
  const ws = first.another();
  await ws.image();
  await ws.ok(["build", "-qt", "app", "-"], { input: "FROM busybox\nLABEL tier=web\n" });
  await ws.ok(["run", "-d", "--name", "db", "-v", "data:/data:ro", "-p", "127.0.0.1::80", "app", "sleep", "999"]);
  await ws.ok(["create", "--name", "client", "--link", "db:store", "busybox", "true"]);
  assert.is(await ws.ok(["ps", "--no-trunc", "--format", "{{.Names}}"]), "client/store,db");
  const binding = await ws.ok(["inspect", "-f", '{{index .NetworkSettings.Ports "80/tcp"}}', "db"]);
  assert.match(binding, /^\[map\[HostIp:127.0.0.1 HostPort:\d+]]$/);
  await ws.ok(["rm", "-f", "db"]);
  const events = (filter, format = "{{.Action}}") => ws.ok(["events", "--until=0s", "-f", filter, "--format", format]);
  assert.is(await events("label=tier=web"), "create\ntag\ncreate\nstart\nkill\ndie\ndestroy");
  const mounts = await events("volume=data", '{{.Action}}{{index .Actor.Attributes "read/write"}}');
  assert.is(mounts, "create\nmountfalse\nunmount");
  for (const format of ["{{", "{{.Nothing}}"])
    assertRefused(await ws.cubby(["events", "--format", format]), 64, /Error parsing format: template: /);
  assertRefused(await ws.cubby(["events", "--since=1m", "--until=2m"]), 1, /cannot be after `until`/);
});

test("info and version answer templates", async (ws) => {
  assert.is(
    await ws.ok(["info", "-f", "{{.Containers}} {{.ContainersRunning}} {{.Images}} {{.DockerRootDir}}"]),
    `3 1 1 ${ws.store}`,
  );
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  assert.is(await ws.ok(["version", "-f", "{{.Server.Version}} {{.Client.Os}}"]), `${version} linux`);
  const fields =
    '{{.ID}} {{.HTTPProxy}} {{(index .RegistryConfig.IndexConfigs "docker.io").Official}} {{.Swarm.Nodes}}';
  assert.match(
    await ws.ok(["info", "-f", `${fields} {{.ClientInfo.Context}}`], {
      env: { http_proxy: "http://me:pw@localhost:1" },
    }),
    /^[0-9a-f-]{36} http:\/\/xxxxx:xxxxx@localhost:1 true 0 default$/,
  );
  const script = `ln -s "$(command -v cubby)" docker; ./docker -v; ./docker buildx version; ./docker info -f {{.ServerVersion}}
    ./docker version -f '{{.Client.Version}} {{.Server.Version}} {{.Server.MinAPIVersion}}'`;
  assert.equal((await ws.shell(script)).stdout.trim().split("\n"), [
    `Cubby version 28.1.0+cubby, build ${version}`,
    `cubby v0.23.0+cubby ${version}`,
    "28.1.0+cubby",
    "28.1.0+cubby 28.1.0+cubby 1.24",
  ]);
});

test("prune removes only what has stopped and passes its filter", async (ws) => {
  const { Id, Driver } = await ws.inspect("failed");
  const size = Driver === "copy" ? "[\\d.]+MB" : "4B";
  assert.match(
    await ws.ok(["container", "prune", "-f", "--filter", "label=tier"]),
    new RegExp(`^Deleted Containers:\n${Id}\n\nTotal reclaimed space: ${size}$`),
  );
  await ws.ok(["container", "prune"], { input: "n\n" });
  assert.is(await ws.ok(["ps", "-a", "--format", "{{.Names}}"]), "web\nfresh");
});

test("system resume starts what a restart policy wants after the supervisors are gone", async (ws) => {
  const policies = { always: "always", wanted: "unless-stopped", unwanted: "unless-stopped", plain: "no" };
  for (const [name, policy] of Object.entries(policies))
    await startScript(ws, name, waitsForSignals, "--restart", policy);
  await ws.ok(["stop", "always", "unwanted"]);
  await killSupervisor(ws, "wanted", "SIGTERM");
  await killSupervisor(ws, "plain");
  assert.is((await stateOf(ws, "wanted")).ExitCode, 15);
  assert.is(await ws.ok(["system", "resume"]), "always\nwanted");
  assert.ok((await stateOf(ws, "wanted")).Running);
});

test("the ancestor filter finds an image and its descendants, not its parent or siblings", async (first) => {
  const ws = first.another();
  await ws.image();
  for (const [name, parent] of Object.entries({ one: "busybox", two: "busybox", child: "one" }))
    await ws.ok(["build", "-qt", name, "-"], { input: `FROM ${parent}\nENV NAME=${name}\n` });
  for (const name of ["busybox", "one", "two", "child"]) await ws.ok(["create", "--name", name, name, "true"]);
  const found = (image) => ws.ok(["ps", "-af", `ancestor=${image}`, "--format", "{{.Names}}"]);
  assert.is(await found("one"), "child\none");
  assert.is(await found("busybox"), "child\ntwo\none\nbusybox");
});

test.run();
