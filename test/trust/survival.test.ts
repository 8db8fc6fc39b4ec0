// What happens to a host while containers run on it.
import { copyFileSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { AS_ROOT, mountIn, succeeded } from "../hosts/stage.ts";
import { assertRefused } from "../support/assertions.ts";
import { killSupervisor, liveStatus, runScript, startScript, stateOf, waitsForSignals } from "../support/containers.ts";
import { suite } from "../support/suite.ts";
import { CUBBY, eventually } from "../support/workspace.ts";
import { ProcessTracker } from "./leftovers.ts";

const test = suite();

test("a first process that changed its uid ends with its supervisor, and --rm then gives up its name", async (ws) => {
  await ws.image();
  await startScript(ws, "once", "exec su app -c 'echo ready; exec sleep 999'", "--rm", "-v", "/anonymous");
  const { Pid } = await stateOf(ws, "once");
  await killSupervisor(ws, "once");
  await eventually(() => !liveStatus(Pid));
  assert.is(await ws.ok(["run", "--rm", "--name", "once", "busybox", "echo", "again"]), "again");
  assert.is(await ws.ok(["volume", "ls", "-q"]), "");
});

test("a container that outlives its supervisor and its guard is ended by the next command", async (ws) => {
  await ws.image();
  const tracker = new ProcessTracker(ws);
  await startScript(ws, "db", "exec su app -c 'echo ready; exec sleep 999'", "--network=none");
  for (const command of [["start"], ["rm", "-f"]]) {
    const { Pid } = await stateOf(ws, "db");
    await eventually(() => readFileSync(`/proc/${Pid}/comm`, "utf8") === "sleep\n");
    const others = tracker.processes().filter(({ pid }) => pid !== Pid);
    for (const signal of ["SIGSTOP", "SIGKILL"]) for (const { pid } of others) process.kill(pid, signal);
    await eventually(() => others.every(({ pid }) => !liveStatus(pid)));
    await ws.ok([...command, "db"]);
    assert.not.ok(liveStatus(Pid), `after ${command}`);
  }
});

test("a copy into a volume that was cut short is completed, and replaces nothing", async (ws) => {
  await ws.image();
  await ws.ok(["volume", "create", "vol"]);
  const volume = join(ws.store, "volumes/vol");
  const run = (target, script) => runScript(ws, script, "--network=none", "-v", `vol:${target}`);
  const draft = ".cubby-unfinished-copy";
  succeeded(await ws.shell(`cd ${volume}; printf /bin > seeding; mkdir _data/${draft}; echo half > _data/${draft}/sh`));
  await run("/tmp", "echo mine > /tmp/wc");
  assert.is(await run("/bin", `cat /bin/wc; test ! -e /bin/${draft}`), "mine");
  assert.equal(readdirSync(volume).sort(), ["_data", "volume.json"]);
});

test("a run that is killed while its supervisor boots leaves nothing running in a namespace of its own", async (ws) => {
  await ws.image();
  const tracker = new ProcessTracker(ws);
  const containers = join(ws.store, "containers");
  const isSupervisor = ({ argv }) => argv[1] === "__supervise";
  const holdsNamespaceLock = ({ pid }) =>
    readdirSync(join(ws.store, "locks")).some((name) => name.includes(`holder-${pid}-`));
  for (let caught = false; !caught; ) {
    const client = ws.start(["run", "-d", "--name", "late", "busybox", "sleep", "999"]);
    const supervisor = await eventually(() => tracker.processes().find(isSupervisor));
    process.kill(supervisor.pid, "SIGSTOP");
    await eventually(() => liveStatus(supervisor.pid)[0] === "T");
    caught = !holdsNamespaceLock(supervisor);
    await eventually(async () => (await ws.ok(["ps", "-aq"])) !== "" || !caught);
    client.kill("SIGKILL");
    await client.result;
    process.kill(supervisor.pid, "SIGCONT");
    if (!caught) await ws.ok(["rm", "-f", "late"]);
    await tracker.assertNoneLeft();
  }
  assert.is(readdirSync(containers).length, 1);
  assert.is((await stateOf(ws, "late")).Status, "created");
});

test("after a reboot, a container is exited, and whoever has its pid is left alone", async (ws) => {
  await ws.image();
  const tracker = new ProcessTracker(ws);
  const script = `echo boot >> /boots; ${waitsForSignals}`;
  const id = await startScript(ws, "old", script, "-p", "80");
  for (const { pid } of tracker.processes().sort((one, other) => one.pid - other.pid)) await ws.shell(`kill -9 ${pid}`);
  await tracker.assertNoneLeft();
  const stranger = ws.spawn("sleep", ["999"]);
  const path = join(ws.store, "containers", id, "state.json");
  const state = JSON.parse(readFileSync(path, "utf8"));
  const pidIdentity = `an earlier boot/${liveStatus(stranger.pid)[19]}`;
  writeFileSync(path, JSON.stringify({ ...state, status: "running", pid: stranger.pid, pidIdentity }));

  assert.match(await ws.ok(["ps", "-a", "--format", "{{.Status}}"]), "Exited (255)");
  assertRefused(await ws.cubby(["kill", "old"]), 1, /not running/);
  await ws.ok(["start", "old"]);
  await eventually(async () => (await ws.ok(["exec", "old", "cat", "/boots"])) === "boot\nboot");
  await ws.ok(["rm", "-f", "old"]);
  assert.ok(liveStatus(stranger.pid));
});

test("containers outlive a wiped runtime directory and a replaced executable", async (ws) => {
  await ws.image();
  const program = join(ws.mkdir("bin"), "cubby");
  Object.assign(ws.env, { XDG_RUNTIME_DIR: ws.mkdir("runtime"), TMPDIR: ws.path("runtime") });
  copyFileSync(CUBBY, program);
  const old = "bin/cubby run -d --name web --restart always --health-cmd true -p 80 busybox sleep 999";
  succeeded(await ws.shell(old));
  writeFileSync(`${program}.new`, "#!/bin/false\n", { mode: 0o755 });
  renameSync(`${program}.new`, program);
  rmSync(ws.path("runtime"), { recursive: true });

  await ws.ok(["restart", "-t", "0", "web"]);
  assert.is(await ws.ok(["exec", "web", "echo", "alive"]), "alive");
  await ws.ok(["run", "--rm", "--pid", "container:web", "busybox", "pidof", "sleep"]);
  await ws.ok(["rm", "-f", "web"]);
});

test(
  "on a full disk, commands say so, an exit is recorded, and removal makes room",
  async (ws) => {
    const disk = ws.path("disk.img");
    succeeded(await ws.shell(`/sbin/mke2fs -q -t ext4 -m 0 -b 4096 -N 4000 ${disk} 24M`));
    ws.env.CUBBY_HOME = join(mountIn(ws, "disk", "-o", "loop", disk), "store");
    ws.defer(() => ws.shell("cubby rm -f $(cubby ps -aq)"));
    await ws.image();
    await startScript(ws, "witness", waitsForSignals, "-v", "data:/data");
    await startScript(ws, "hog", waitsForSignals);
    await ws.ok(["exec", "witness", "sh", "-c", "echo kept > /data/file"]);
    const fill =
      "for n in 1 2 3; do cat /dev/zero >> /hog; sync /hog; while mkdir /$RANDOM$RANDOM; do :; done; done; true";
    await ws.ok(["exec", "hog", "sh", "-c", fill]);

    const full = /no space left.*prune/i;
    assertRefused(await ws.cubby(["run", "--name", "new", "-v", "/anonymous", "busybox", "true"]), 125, full);
    assertRefused(await ws.cubby(["commit", "witness", "copy"]), 1, full);
    await ws.ok(["stop", "witness"]);
    assert.is((await stateOf(ws, "witness")).ExitCode, 15);
    await ws.ok(["exec", "hog", "sh", "-c", fill]);
    await ws.ok(["rm", "-f", "hog"]);
    assert.is(await ws.ok(["run", "--name", "new", "-v", "data:/data", "busybox", "cat", "/data/file"]), "kept");
    assert.is(await ws.ok(["system", "check"]), "No faults found.");
  },
  AS_ROOT,
);

test(
  "a restart policy outlasts a full disk",
  async (ws) => {
    ws.env.CUBBY_HOME = join(mountIn(ws, "disk", "-t", "tmpfs", "-o", "size=24m", "tmpfs"), "store");
    ws.defer(() => ws.shell("cubby rm -f $(cubby ps -aq)"));
    await ws.image();
    await startScript(ws, "phoenix", waitsForSignals, "--restart=always");
    await ws.shell("rm disk/store/reserve");
    // It takes each page that the container frees, too.
    const filler = ws.spawn("sh", ["-c", "while sleep 0.02; do cat /dev/zero >> disk/filler; done"]);
    await eventually(() => filler.output("stderr"));
    await ws.ok(["kill", "-s", "USR1", "phoenix"]);
    const refusals = () => filler.output("stderr").split("\n").length;
    const before = refusals();
    await eventually(() => refusals() > before + 30);
    filler.kill();
    await filler.result;
    await ws.shell("rm disk/filler");
    await eventually(async () => (await ws.cubby(["exec", "phoenix", "touch", "/file"])).status === 0);
    assert.is((await ws.inspect("phoenix")).RestartCount, 1);
  },
  AS_ROOT,
);

/** 2,500 directories, with no long path in any one call. */
const NEST = `p=$(printf 'd/%.0s' $(seq 99)); mkdir /deep
  for n in $(seq 25); do mkdir -p /next/$p; mv /deep /next/$p/d; mv /next /deep; done`;

for (const [mode, commands] of [
  ["range", ["commit deep", "cp deep:/deep -"]],
  ["copy", ["diff deep", "export deep"]],
]) {
  test(
    `directories deeper than the longest path are refused in an archive, and can be removed: ${mode}`,
    async (first) => {
      const ws = first.another(mode);
      await ws.image();
      await ws.ok(["run", "--name", "deep", "--network=none", "busybox", "sh", "-ec", NEST]);
      for (const command of commands)
        assertRefused(await ws.shell(`cubby ${command} > /dev/null`), 1, /longer than 4096 bytes/);
      succeeded(await ws.shell("cubby ps -as && ulimit -n 1024 && cubby container prune -f"));
      for (const directory of ["containers", "tmp"]) assert.equal(readdirSync(join(ws.store, directory)), []);
    },
    { seconds: 180 },
  );
}

test.run();
