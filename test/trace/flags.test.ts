// Flags of `run` whose effect the trace back end has to reach by other means, or cannot reach.
import { chownSync } from "node:fs";
import * as assert from "uvu/assert";
import { AS_ROOT } from "../hosts/stage.ts";
import { notCallers } from "../ids/hosts.ts";
import { delegateCgroups, showFiles } from "../limits/delegation.ts";
import { checkPausing } from "../limits/pausing.ts";
import { assertRefused } from "../support/assertions.ts";
import { runScript, startScript, untilState } from "../support/containers.ts";
import { suite } from "../support/suite.ts";

const test = suite({
  async shared(ws) {
    ws.env.CUBBY_ISOLATION = "trace";
    await ws.image();
  },
});

test("a flag that cannot hold says so in one line, and fails if it asks for confinement", async (ws) => {
  const run = (...flags) => ws.cubby(["run", "--rm", ...flags, "busybox", "true"]);
  const flags = [
    "--cap-add=SYS_ADMIN",
    "--pid=host",
    "--ipc=host",
    "--sysctl=net.core.somaxconn=9",
    "--tmpfs=/t:size=1m",
  ];
  const { status, stderr } = await run(...flags);
  assert.is(status, 0);
  const subjects = stderr
    .trimEnd()
    .split("\n")
    .map((line) => /^WARNING: .*?(--[\w-]+|\/\S+)/.exec(line)?.[1]);
  assert.equal(subjects.sort(), ["--cap-add", "--ipc", "--pid", "--sysctl", "/t"]);
  const flat = `--mount=type=bind,src=${ws.dir},dst=/x,bind-recursive=disabled`;
  assertRefused(await run(flat), 125, /cannot be enforced without user namespaces/);
});

test("the caller's files in a bind mount are those of the user who counts as the caller", async (ws) => {
  const { uid, gid } = ws.user;
  ws.write({ "project/private": "mine\n" }, 0o600);
  const script = "cat private; mkdir -p made; touch made/$(id -u); stat -c %u private made /etc | xargs";
  const run = (...flags) => runScript(ws, script, "-v", "./project:/w", "-w", "/w", ...flags);
  assert.is(await run(), "mine\n0 0 0");
  assert.is(await run("-u", `${uid}:${gid}`), `mine\n${uid} ${uid} 0`);
  assert.is(await run("--userns=keep-id:uid=1000,gid=1000"), "mine\n1000 1000 0");
  assert.is(await notCallers(ws, "project"), "");
});

test(
  "root is told of a bind mount that only its capabilities would let it write to",
  async (outer) => {
    const ws = outer.another("root");
    await ws.image();
    chownSync(ws.mkdir("checkout"), 1001, 1001);
    const run = (volume) =>
      ws.cubby(["run", "--rm", "-v", volume, "busybox", "touch", "/c/f"], { env: { CUBBY_ISOLATION: "trace" } });
    assert.match(
      (await run("./checkout:/c")).stderr,
      /^WARNING: .*cannot write to .*checkout, which belongs to uid 1001.*\n.*denied/,
    );
    assert.not.match((await run("./checkout:/c:ro")).stderr, "WARNING");
    const own = await run("./own:/c");
    assert.equal([own.status, own.stderr], [0, ""]);
  },
  AS_ROOT,
);

test("pause stops every process without a cgroup, and top lists only the container's", async (ws) => {
  await checkPausing(ws);
  await startScript(ws, "one", "echo ready; exec sleep 999");
  assert.is(await ws.ok(["top", "one", "-o", "args"]), "COMMAND\nsleep 999");
});

test(
  "limits hold, and a runtime finds them through /proc",
  async (ws) => {
    delegateCgroups(ws);
    await startScript(ws, "small", "echo ready; exec sleep 999", "-m", "16m", "--memory-swap", "16m");
    const script = `grep -vc ':/$' /proc/self/cgroup; grep -cE ' - cgroup2 | - cgroup .*,memory' /proc/self/mountinfo
      ${showFiles("memory.limit_in_bytes memory.max")}`;
    assert.is(await ws.ok(["exec", "small", "sh", "-c", script]), `0\n1\n${16 << 20}`);
    const hog = await ws.cubby(["exec", "small", "dd", "if=/dev/zero", "of=/dev/null", "bs=64M", "count=1"]);
    assert.is(hog.status, 137);
    await untilState(ws, "small", (state) => state.OOMKilled);
    await ws.ok(["pause", "small"]);
    assert.is(await ws.ok(["top", "small", "-o", "args"]), "COMMAND\nsleep 999");
  },
  AS_ROOT,
);

test.run();
