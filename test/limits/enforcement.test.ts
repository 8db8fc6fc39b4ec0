// Limits by their effects. `npm run test:cgroup2` runs this file on cgroup v2.
import { execFileSync } from "node:child_process";
import { chownSync, readFileSync, statSync, writeFileSync } from "node:fs";
import * as assert from "uvu/assert";
import {
  killSupervisor,
  liveStatus,
  pidsOf,
  runScript,
  startScript,
  stateOf,
  untilState,
} from "../support/containers.ts";
import { currentMode } from "../support/modes.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { delegateCgroups, isVersion2, showFiles, usesSystemd } from "./delegation.ts";
import { checkPausing } from "./pausing.ts";

let listCgroups: () => string[];
const test = suite({
  async shared(ws) {
    listCgroups = delegateCgroups(ws);
    await ws.image();
  },
});

const IDLE = "echo ready; exec sleep 999";
const HOG = "dd if=/dev/zero of=/dev/null bs=64M count=1";
const SMALL = ["-m", "16m", "--memory-swap", "16m"];
const MEMORY = "memory.limit_in_bytes memory.max";
const cgroupsOf = (id) => listCgroups().filter((path) => path.includes(id));

test("a hog is killed, and inspect and the events say why", async (ws) => {
  const { status, stderr } = await ws.cubby(["run", "--name", "hog", ...SMALL, "busybox", ...HOG.split(" ")]);
  assert.equal([status, stderr, (await stateOf(ws, "hog")).OOMKilled], [137, "", true]);
  const events = await ws.ok(["events", "--since=1h", "--until=0s", "-f", "container=hog", "--format={{.Action}}"]);
  assert.equal(events.split("\n").slice(-3), ["start", "oom", "die"]);
  await ws.ok(["update", "-m", "128m", "--memory-swap", "128m", "hog"]);
  await ws.ok(["start", "-a", "hog"]);
  assert.is((await stateOf(ws, "hog")).OOMKilled, false);
});

test("exec is under the limit too, and a kill is reported while the container runs", async (ws) => {
  await startScript(ws, "host", IDLE, ...SMALL);
  assert.is((await ws.cubby(["exec", "-u", "app", "host", ...HOG.split(" ")])).status, 137);
  assert.ok((await untilState(ws, "host", (state) => state.OOMKilled)).Running);
});

test("a fork loop stops", async (ws) => {
  const loop = "for i in $(seq 50); do sleep 999 & echo $i; done";
  const { stdout, stderr } = await ws.cubby(["run", "--rm", "--pids-limit=8", "busybox", "sh", "-c", loop]);
  assert.match(stderr, /can't fork/);
  assert.is(stdout.trim().split("\n").at(-1), "7");
});

test("a busy loop is held to its CPUs and its quota", async (ws) => {
  const cpu = /Cpus_allowed_list:\s(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
  const untilThrottled = `until (${showFiles("cpu.stat")}) | grep -q '^nr_throttled [1-9]'; do :; done`;
  const pinned = usesSystemd ? [] : [`--cpuset-cpus=${cpu}`];
  const output = await runScript(
    ws,
    `${untilThrottled}; grep Cpus_allowed_list /proc/self/status`,
    "--cpus=0.05",
    ...pinned,
  );
  assert.match(output, usesSystemd ? /\d/ : new RegExp(`:\\s${cpu}$`));
});

test("the container sees its own limits, and cannot change them", async (ws) => {
  const flags = "-m 64m --memory-reservation 32m -c 512 --cpu-period 50000 --cpu-quota 25000 --pids-limit 30".split(
    " ",
  );
  const files = [
    MEMORY,
    "memory.soft_limit_in_bytes memory.low",
    "pids.max",
    "cpu.shares cpu.weight",
    "cpu.cfs_quota_us cpu.max",
  ];
  const script = `${showFiles(...files)}; grep -vc ':/$' /proc/self/cgroup; (echo 99 > $(find . -name pids.max)) 2>&1; true`;
  const { stdout, stderr } = await ws.cubby(["run", "--rm", ...flags, "busybox", "sh", "-c", script]);
  const lines = stdout.trimEnd().split("\n");
  assert.match(lines.pop(), /Read-only/);
  // A kernel that has dropped the soft limit of cgroup v1 shows none, and the user must then be told.
  const isDiscarded = !isVersion2 && /--memory-reservation.*kernel does not support it/.test(stderr);
  assert.equal(lines, [
    "67108864",
    isDiscarded ? "9223372036854771712" : "33554432",
    "30",
    ...(isVersion2 ? ["59", "25000 50000"] : ["512", "25000"]),
    "0",
  ]);
  const swap = showFiles("memory.memsw.limit_in_bytes memory.swap.max");
  assert.is(await runScript(ws, swap, "-m", "64m"), String((isVersion2 ? 64 : 128) << 20));
});

test("the limits that only cgroup v1 has are set there, and named elsewhere", async (ws) => {
  const script = isVersion2 ? "true" : showFiles("memory.swappiness", "memory.oom_control");
  const flags = ["-m", "64m", "--memory-swappiness=0", "--oom-kill-disable"];
  const { stdout, stderr } = await ws.cubby(["run", "--rm", ...flags, "busybox", "sh", "-c", script]);
  if (isVersion2) assert.match(stderr, /--memory-swappiness: .*discarded.*\n.*--oom-kill-disable: .*discarded/);
  else assert.match(stdout, /^0\noom_kill_disable 1/);
});

test("reading a disk is slowed", async (ws) => {
  writeFileSync(ws.path("disk"), Buffer.alloc(1 << 20));
  const disk = execFileSync("losetup", ["--find", "--show", ws.path("disk")], { encoding: "utf8" }).trim();
  ws.defer(() => execFileSync("losetup", ["--detach", disk]));
  const { rdev } = statSync(disk);
  execFileSync("mknod", [ws.path("node"), "b", String((rdev >> 8) & 0xfff), String(rdev & 0xff)]);
  chownSync(ws.path("node"), ws.user.uid, ws.user.gid);
  const flags = [`--device=${ws.path("node")}:/dev/disk`, `--device-read-bps=${disk}:512kb`];
  const read = "time -f %e dd if=/dev/disk of=/dev/null bs=64k iflag=direct status=none";
  const { stderr } = await ws.cubby(["run", "--rm", ...flags, "busybox", ...read.split(" ")]);
  // By default, systemd gives a user no IO controller.
  if (usesSystemd && ws.user.uid !== 0) assert.match(stderr, /--device-read-bps: .*Delegate=/);
  else assert.ok(Number(stderr) > 1, `a megabyte at half a megabyte a second took ${stderr}`);
});

test("update changes the limits of a running container, also of one that had none", async (ws) => {
  const id = await startScript(ws, "free", "su app -c 'echo ready; sleep 999'; true");
  // A detached container has a scope from its start, and nothing beneath it.
  assert.equal(
    cgroupsOf(id).map((path) => path.endsWith(".scope")),
    usesSystemd ? [true] : [],
  );
  await ws.ok(["exec", "free", ...HOG.split(" ")]);
  assert.is((await ws.cubby(["update", ...SMALL, "--pids-limit=20", "free"])).stderr, "");
  assert.is((await ws.cubby(["exec", "free", ...HOG.split(" ")])).status, 137);
  for (const pid of await pidsOf(ws, "free")) assert.match(readFileSync(`/proc/${pid}/cgroup`, "utf8"), id);
  await ws.ok(["update", "-m", "200m", "--memory-swap=-1", "--pids-limit=-1", "free"]);
  assert.is(await ws.ok(["exec", "free", "sh", "-c", `${HOG}; ${showFiles(MEMORY, "pids.max")}`]), `${200 << 20}\nmax`);
});

if (usesSystemd && currentMode() === "range") {
  test("a limit that systemd cannot apply to a running container holds from its next start", async (ws) => {
    const client = ws.start(["run", "--name", "other", "-u", "app", "busybox", "sh", "-c", IDLE]);
    await eventually(() => client.output());
    assert.match((await ws.cubby(["update", "--pids-limit=20", "other"])).stderr, /another uid.*next start/);
    await ws.ok(["restart", "-t", "0", "other"]);
    assert.is(await ws.ok(["exec", "other", "sh", "-c", showFiles("pids.max")]), "20");
  });
}

test("stats reads the cgroup", async (ws) => {
  await startScript(ws, "full", `head -c 20971520 /dev/zero > /dev/shm/a; ${IDLE}`, "-m", "64m");
  const row = JSON.parse(await ws.ok(["stats", "--no-stream", "--format=json", "full"]));
  assert.match(`${row.MemUsage} ${row.MemPerc} ${row.PIDs}`, /^2\d(\.\d+)?MiB \/ 64MiB [34]\d\.\d\d% 1$/);
});

test("--cgroup-parent puts the container beneath that cgroup", async (ws) => {
  const parent = usesSystemd ? "jobs.slice" : "jobs/nightly";
  assert.match(
    await runScript(ws, "cat /proc/self/cgroup", `--cgroup-parent=${parent}`, "--cgroupns=host"),
    `/${parent}/cubby-`,
  );
  if (ws.user.uid === 0) return;
  const flags = ["--cgroup-parent=/not-mine", "--pids-limit=9"];
  const { stdout, stderr } = await ws.cubby(["run", "--rm", ...flags, "busybox", "sh", "-c", showFiles("pids.max")]);
  assert.match(stderr, /^WARNING: --cgroup-parent: .*\n$/);
  assert.is(stdout, "9\n");
});

test("pause freezes, and sends no signal", async (ws) => {
  const states = await checkPausing(ws);
  assert.is(states.includes("T"), usesSystemd);
  await ws.ok(["pause", "full"]);
  assert.not.match(await ws.ok(["top", "full", "-o", "s"]), "T");
});

test("no cgroup is left after an end, a failed start, or the death of a paused container's supervisor", async (ws) => {
  const [{ Id: full }, { Id: host }] = [await ws.inspect("full"), await ws.inspect("host")];
  const pids = await pidsOf(ws, "full");
  assert.ok(cgroupsOf(full).length > 0);
  await killSupervisor(ws, "full");
  await ws.ok(["rm", "full"]);
  await ws.ok(["kill", "host"]);
  const failed = await ws.ok(["create", "-m", "64m", "busybox", "missing"]);
  assert.is.not((await ws.cubby(["start", failed])).status, 0);
  const left = () => [full, host, failed].flatMap(cgroupsOf);
  // The relay keeps the scope of the container that started it.
  if (usesSystemd) await ws.shell("cubby rm -f $(cubby ps -q)");
  if (usesSystemd) await eventually(() => left().length === 0);
  assert.equal([left(), pids.filter(liveStatus)], [[], []]);
});

test.run();
