import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { killSupervisor, startScript, stateOf, untilState } from "../support/containers.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({
  async shared(ws) {
    await ws.image();
    await startScript(ws, "box", "echo ready; sleep 999", "-e", "A=1", "-w", "/tmp", "-h", "boxed");
  },
});

test("exec shares the container's world and has its own streams and status", async (ws) => {
  const script = "echo $A$B $PWD $(hostname) $(id -u); cat; echo err >&2; grep CapBnd /proc/self/status; exit 9";
  const result = await ws.cubby(["exec", "-i", "-e", "B=2", "-u", "app", "box", "sh", "-c", script], { input: "in\n" });
  assert.equal(
    [result.stdout, result.stderr, result.status],
    ["12 /tmp boxed 1000\nin\nCapBnd:\t00000000a80425fb\n", "err\n", 9],
  );
  assert.is(await ws.ok(["exec", "-w", "/etc", "box", "pwd"]), "/etc");
  assert.is(await ws.ok(["logs", "box"]), "ready");
});

test("inspect lists the commands that exec is running, and none of an earlier run", async (ws) => {
  await ws.ok(["run", "-d", "--name", "host", "busybox", "sleep", "999"]);
  const ids = async () => (await ws.inspect("host")).ExecIDs;
  await ws.ok(["exec", "host", "true"]);
  assert.is(await ids(), null);
  await ws.ok(["exec", "-d", "host", "sleep", "998"]);
  const events = await ws.ok(["events", "--until=0s", "-f", "container=host", "-f", "event=exec_start"]);
  assert.equal(await ids(), [/sleep 998 .*execID=(\w+)/.exec(events)[1]]);
  await killSupervisor(ws, "host");
  assert.is(await ids(), null);
  await ws.ok(["start", "host"]);
  assert.is(await ids(), null);
});

test("exec -d, and children that outlive the command, keep running", async (ws) => {
  await ws.ok(["exec", "-d", "box", "sh", "-c", "head -c 1000000 /dev/zero; touch /detached"]);
  assert.is(
    await ws.ok([
      "exec",
      "box",
      "sh",
      "-c",
      "(until [ -e /go ]; do sleep 0.1; done; echo late; touch /child) & echo now",
    ]),
    "now",
  );
  await ws.ok(["exec", "box", "touch", "/go"]);
  await eventually(async () => (await ws.cubby(["exec", "box", "ls", "/detached", "/child"])).status === 0);
});

test("exec fails with Docker's statuses", async (ws) => {
  assertRefused(await ws.cubby(["exec", "box", "nope"]), 127, /not found/);
  assertRefused(await ws.cubby(["exec", "box", "-it", "sh"]), 127, /Put flags before/);
  assertRefused(await ws.cubby(["exec", "box", "/etc"]), 126, /permission denied/);
  assertRefused(await ws.cubby(["exec", "-w", "/absent", "box", "true"]), 126, /working directory/);
  await ws.ok(["create", "--name", "idle", "busybox", "true"]);
  assertRefused(await ws.cubby(["exec", "idle", "true"]), 1, /is not running/);
});

test("attach joins a running container, and the end of its stdin only detaches", async (ws) => {
  await ws.ok([
    "run",
    "-di",
    "--name",
    "echo",
    "busybox",
    "sh",
    "-c",
    'while read line; do [ $line = quit ] && exit 6; echo "<$line>"; done',
  ]);
  const first = ws.start(["attach", "echo"]);
  first.stdin.write("a\n");
  await eventually(() => first.output() === "<a>\n");
  first.stdin.end();
  assert.is((await first.result).status, 0);
  const second = ws.start(["attach", "echo"]);
  second.stdin.write("quit\n");
  assert.is((await second.result).status, 6);
  assertRefused(await ws.cubby(["attach", "echo"]), 1, /stopped container/);
});

test("-a picks the streams", async (ws) => {
  const result = await ws.cubby(["run", "--rm", "-a", "stderr", "busybox", "sh", "-c", "echo out; echo err >&2"]);
  assert.equal([result.stdout, result.stderr], ["", "err\n"]);
  const id = await ws.ok(["run", "-i", "-a", "stdin", "busybox", "cat"], { input: "fed\n" });
  await ws.ok(["wait", id]);
  assert.is(await ws.ok(["logs", id]), "fed");
});

test("health follows the check, in inspect, ps and events", async (ws) => {
  const check = ["--health-cmd", "cat /ok", "--health-interval", "50ms", "--health-retries", "2"];
  await ws.ok([
    "run",
    "-d",
    "--name",
    "sick",
    ...check,
    "--health-start-period",
    "1h",
    "--health-start-interval",
    "50ms",
    "busybox",
    "sleep",
    "999",
  ]);
  const starting = await untilState(ws, "sick", ({ Health }) => Health.Log.length === 5);
  assert.equal([starting.Health.Status, starting.Health.FailingStreak], ["starting", 0]);
  assert.match(await ws.ok(["ps", "-f", "health=starting", "--format", "{{.Status}}"]), /\(health: starting\)$/);
  await ws.ok(["exec", "sick", "sh", "-c", "echo fine > /new; mv /new /ok"]);
  const { Health } = await untilState(ws, "sick", (state) => state.Health.Status === "healthy");
  assert.equal([Health.Log.at(-1).ExitCode, Health.Log.at(-1).Output], [0, "fine\n"]);
  await ws.ok(["exec", "sick", "rm", "/ok"]);
  assert.ok((await untilState(ws, "sick", (state) => state.Health.Status === "unhealthy")).Health.FailingStreak >= 2);
  await ws.ok(["kill", "sick"]);
  const events = await ws.ok([
    "events",
    "--since=1h",
    "--until=0s",
    "-f",
    "event=health_status",
    "--format",
    "{{.Action}}",
  ]);
  assert.is(events, "health_status: healthy\nhealth_status: unhealthy");
});

test("a check that hangs is killed at its timeout, and --no-healthcheck turns off the image's", async (ws) => {
  await ws.ok([
    "commit",
    "-c",
    "HEALTHCHECK --interval=50ms --timeout=100ms --retries=1 CMD sleep 998",
    "idle",
    "checked",
  ]);
  await ws.ok(["run", "-d", "--name", "slow", "checked", "sleep", "999"]);
  const { Health } = await untilState(ws, "slow", (state) => state.Health.Status === "unhealthy");
  assert.equal([Health.Log[0].ExitCode, Health.Log[0].Output], [-1, "Health check exceeded timeout (100ms)"]);
  await ws.ok(["run", "-d", "--name", "unchecked", "--no-healthcheck", "checked", "sleep", "999"]);
  assert.is((await stateOf(ws, "unchecked")).Health, undefined);
});

test.run();
