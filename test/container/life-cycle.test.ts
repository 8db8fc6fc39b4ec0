import { rmdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { killSupervisor, startScript, stateOf, untilState, waitsForSignals } from "../support/containers.ts";
import { isTraced } from "../support/modes.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: (ws) => ws.image() });

test("a detached container is listed, logged, stopped, started again and removed", async (ws) => {
  const id = await startScript(ws, "web", `echo x >> /runs; wc -l < /runs; ${waitsForSignals}`);
  assert.match(id, /^[0-9a-f]{64}$/);
  assert.match(await ws.ok(["ps"]), new RegExp(`^CONTAINER ID .*NAMES\n${id.slice(0, 12)} +busybox .* Up .* web$`));
  assertRefused(await ws.cubby(["rm", "web"]), 1, /container is running/);
  assertRefused(await ws.cubby(["run", "--name", "web", "busybox", "true"]), 125, /already in use/);
  assert.is(await ws.ok(["stop", id.slice(0, 8)]), id.slice(0, 8));
  assert.is(await ws.ok(["wait", "web"]), "15");
  assert.match(await ws.ok(["ps", "-a", "--format", "{{.Status}}"]), /^Exited \(15\) .* ago$/);
  assert.is(await ws.ok(["start", "web"]), "web");
  await eventually(async () => (await ws.ok(["logs", "web"])) === "1\nready\nTERM\n2\nready");
  assert.is(await ws.ok(["kill", "web"]), "web");
  assert.is((await stateOf(ws, "web")).ExitCode, 137);
  assertRefused(await ws.cubby(["kill", "web"]), 1, /is not running/);
  await ws.ok(["rm", "web"]);
  assert.is(await ws.ok(["ps", "-aq"]), "");
});

test("stop uses the stop signal, and kills after the timeout", async (ws) => {
  await startScript(ws, "polite", waitsForSignals, "--stop-signal", "SIGUSR1");
  await ws.ok(["run", "-d", "--name", "deaf", "--stop-timeout", "1", "busybox", "sleep", "999"]);
  assert.is(await ws.ok(["stop", "polite", "deaf"]), "polite\ndeaf");
  assert.is(await ws.ok(["wait", "polite", "deaf"]), "10\n137");
});

test("several arguments are several attempts", async (ws) => {
  const result = await ws.cubby(["rm", "polite", "ghost", "deaf"]);
  assert.equal([result.stdout, result.status], ["polite\ndeaf\n", 1]);
  assert.match(result.stderr, "No such container: ghost");
  assert.is(await ws.ok(["rm", "-f", "ghost"]), "");
});

test("rm -f goes on past a prefix of several ids", async (ws) => {
  const twins = ["abc1", "abc2"].map((id) => ws.mkdir(`.local/share/cubby/containers/${id.padEnd(64, "0")}`));
  await ws.ok(["create", "--name", "spare", "busybox", "true"]);
  const { status, stdout, stderr } = await ws.cubby(["rm", "-f", "abc", "spare"]);
  for (const directory of twins) rmdirSync(directory);
  assert.equal([stdout, status], ["spare\n", 1]);
  assert.match(stderr, "multiple IDs found");
});

test("create, then start -ai", async (ws) => {
  await ws.ok(["create", "-i", "--name", "job", "--cidfile", "id", "busybox", "sh", "-c", "tr a-z A-Z; exit 4"]);
  const { Id, State } = await ws.inspect("job");
  assert.equal([ws.read("id"), State.Status], [Id, "created"]);
  assertRefused(await ws.cubby(["create", "--cidfile", "id", "busybox", "true"]), 125, /ID file found/);
  const result = await ws.cubby(["start", "-ai", "job"], { input: "abc" });
  assert.equal([result.stdout, result.status], ["ABC", 4]);
});

test("rename frees the old name and refuses a taken one", async (ws) => {
  await ws.ok(["rename", "job", "old"]);
  await ws.ok(["create", "--name", "job", "busybox", "true"]);
  assertRefused(await ws.cubby(["rename", "job", "old"]), 1, /already in use/);
  assertRefused(await ws.cubby(["rename", "job", "a/b"]), 1, /Invalid container name/);
  assert.is((await ws.inspect("old")).Name, "/old");
});

test("restart keeps a --rm container, and stop then removes it", async (ws) => {
  await startScript(ws, "brief", waitsForSignals, "--rm");
  const before = await stateOf(ws, "brief");
  await ws.ok(["restart", "brief"]);
  const after = await stateOf(ws, "brief");
  assert.ok(after.Running && after.StartedAt > before.StartedAt);
  await ws.ok(["stop", "-t0", "brief"]);
  assert.is((await ws.cubby(["inspect", "brief"])).status, 1);
});

test("signals reach the container through its client, unless --sig-proxy=false", async (ws) => {
  for (const [signal, status] of [
    ["SIGTERM", 15],
    ["SIGUSR1", 10],
  ]) {
    const client = ws.start(["run", "--rm", "busybox", "sh", "-c", waitsForSignals]);
    await eventually(() => client.output().includes("ready"));
    client.kill(signal);
    assert.is((await client.result).status, status);
  }
  const client = ws.start(["run", "--name", "alone", "--sig-proxy=false", "busybox", "sh", "-c", waitsForSignals]);
  await eventually(() => client.output().includes("ready"));
  client.kill("SIGTERM");
  await client.result;
  assert.is(await ws.ok(["exec", "alone", "echo", "alive"]), "alive");
});

test("a container outlives its client, and not its supervisor", async (ws) => {
  const client = ws.start(["run", "--name", "orphan", "busybox", "sh", "-c", "while :; do echo tick; sleep 0.1; done"]);
  await eventually(() => client.output().includes("tick"));
  client.kill("SIGKILL");
  const { length } = await ws.ok(["logs", "orphan"]);
  await eventually(async () => (await ws.ok(["logs", "orphan"])).length > length + 10);
  await killSupervisor(ws, "orphan");
  assert.is((await stateOf(ws, "orphan")).ExitCode, 255);
  await ws.ok(["start", "orphan"]);
  await ws.ok(["rm", "-f", "orphan"]);
});

test("--init forwards signals and reaps orphans", async (ws) => {
  await ws.ok(["run", "-d", "--init", "--name", "reaper", "busybox", "sleep", "999"]);
  await ws.ok(["exec", "reaper", "sh", "-c", "true &"]);
  await eventually(async () => !/^Z/m.test(await ws.ok(["exec", "reaper", "ps", "-o", "stat"])));
  // The tracer does that work itself.
  if (!isTraced) assert.match(await ws.ok(["exec", "reaper", "ps", "-o", "pid,args"]), /^ +1 docker-init *$/m);
  await ws.ok(["stop", "reaper"]);
  assert.is((await stateOf(ws, "reaper")).ExitCode, 143);
});

test("on-failure restarts with a doubling delay, up to its count", async (ws) => {
  await ws.ok([
    "run",
    "-d",
    "--name",
    "flaky",
    "--restart",
    "on-failure:3",
    "busybox",
    "sh",
    "-c",
    "cut -d' ' -f1 /proc/uptime; exit 2",
  ]);
  await untilState(ws, "flaky", (state) => state.Status === "exited");
  assert.is((await ws.inspect("flaky")).RestartCount, 3);
  const times = (await ws.ok(["logs", "flaky"])).split("\n").map(Number);
  assert.equal(
    times.slice(1).map((time, index) => time - times[index] > 0.1 * 2 ** index - 0.02),
    [true, true, true],
  );
});

test("always restarts until it is stopped, also while it waits", async (ws) => {
  await ws.ok(["run", "-d", "--name", "again", "--restart=always", "busybox", "true"]);
  await eventually(async () => (await ws.inspect("again")).RestartCount >= 2);
  await ws.ok(["stop", "again"]);
  assert.is((await stateOf(ws, "again")).Status, "exited");
});

test("bad values and conflicts exit 125 before anything is created", async (ws) => {
  const before = await ws.ok(["ps", "-aq"]);
  const cases = [
    [["--rm", "--restart=always"], /--restart and --rm/],
    [["--restart=always:3"], /retry count/],
    [["--restart=sometimes"], /restart policy/],
    [["-d", "-a", "stdout"], /--attach and --detach/],
    [["-a", "both"], /valid streams/],
    [["--stop-signal", "NOPE"], /invalid signal/],
    [["--stop-timeout", "soon"], /whole number/],
    [["--name", "a b"], /Invalid container name/],
    [["-w", "relative"], /absolute path/],
    [["-h", "a\nb"], /--hostname/],
    [["--health-interval", "5"], /invalid duration/],
    [["--no-healthcheck", "--health-cmd", "true"], /--no-healthcheck conflicts/],
    [["--detach-keys", "ctrl-pq"], /--detach-keys/],
    [["--gpus", "all"], /--gpus is not available/],
  ];
  for (const [flags, message] of cases)
    assertRefused(await ws.cubby(["run", ...flags, "busybox", "true"]), 125, message);
  assert.is(await ws.ok(["ps", "-aq"]), before);
});

test.run();
