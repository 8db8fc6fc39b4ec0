import { readlinkSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { killSupervisor, liveStatus, pidsOf, runScript, startScript } from "../support/containers.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

const KINDS = ["pid", "ipc", "uts"];
const NAMESPACES = `for kind in ${KINDS.join(" ")}; do readlink /proc/self/ns/$kind; done`;
const all = (mode) => KINDS.map((kind) => `--${kind}=${mode}`);
/** Leaves an orphan in a session of its own, as a daemon does. */
const DAEMON = "(setsid sleep 999 &); echo ready; exec sleep 998";

test("host namespaces are the host's, also by way of another container", async (ws) => {
  const own = KINDS.map((kind) => readlinkSync(`/proc/self/ns/${kind}`)).join("\n");
  const file = `/dev/shm/cubby-test-${process.pid}`;
  writeFileSync(file, "shared");
  ws.defer(() => rmSync(file));
  await startScript(ws, "open", DAEMON, ...all("host"), "--shm-size=1m");
  const script = `${NAMESPACES}; cat /etc/hostname ${file}`;
  const expected = `${own}\n${hostname()}\nshared`;
  assert.is(await ws.ok(["exec", "open", "sh", "-c", script]), expected);
  assert.is(await runScript(ws, script, ...all("container:open")), expected);
  assert.is(
    await runScript(ws, "readlink /proc/self/ns/cgroup", "--cgroupns=host"),
    readlinkSync("/proc/self/ns/cgroup"),
  );
  for (const line of (await runScript(ws, NAMESPACES)).split("\n")) assert.not.match(own, line);
});

test("container: shares processes, the host name, /dev/shm and message queues", async (ws) => {
  await startScript(ws, "owner", `echo note > /dev/shm/a; touch /dev/mqueue/q; ${DAEMON}`, "-h", "db", "-u", "app");
  const script = `${NAMESPACES}; hostname; cat /dev/shm/a; ls /dev/mqueue; cut -c -5 /proc/1/comm`;
  const seen = await runScript(ws, `${script}; echo back > /dev/shm/b`, ...all("container:owner"));
  assert.match(seen, /\ndb\nnote\nq\nsleep$/);
  assert.is(await ws.ok(["exec", "owner", "sh", "-c", `${script}; cat /dev/shm/b`]), `${seen}\nback`);
});

test("without a pid namespace of its own, a container's processes still end with its first", async (ws) => {
  const ownerPids = await pidsOf(ws, "owner");
  for (const mode of ["host", "container:owner"]) {
    await startScript(ws, "guest", DAEMON, `--pid=${mode}`);
    const pids = await pidsOf(ws, "guest");
    assert.is(pids.length, 2);
    await ws.ok(["rm", "-f", "guest"]);
    assert.equal(pids.filter(liveStatus), []);
  }
  assert.equal(ownerPids.filter(liveStatus), ownerPids);
});

test("and they end at removal when its supervisor was killed", async (ws) => {
  // The last of them has this to free, after it has left the namespace.
  await startScript(ws, "left", `seq 50000 | (cd /t; xargs touch); ${DAEMON}`, "--pid=host", "--tmpfs=/t");
  const pids = await pidsOf(ws, "left");
  await killSupervisor(ws, "left");
  await ws.ok(["rm", "left"]);
  assert.equal(pids.filter(liveStatus), []);
});

test("a container whose namespaces are joined must be running, and allow it", async (ws) => {
  await ws.ok(["create", "--name", "idle", "--ipc=private", "busybox", "true"]);
  assertRefused(
    await ws.cubby(["run", "--rm", "--pid=container:idle", "busybox", "true"]),
    125,
    /non running container/,
  );
  assertRefused(await ws.cubby(["run", "--rm", "--ipc=container:idle", "busybox", "true"]), 125, /non-shareable IPC/);
  assert.is(await runScript(ws, "grep -c /dev/shm /proc/mounts; true", "--ipc=none"), "0");
});

for (const mode of ["range", "single"]) {
  test(
    `keep-id makes a project the caller's on both sides (${mode})`,
    async (shared) => {
      const ws = shared.another(mode);
      const { uid, gid, name } = ws.user;
      await ws.image();
      ws.write({ "project/old": "" }, 0o600);
      const flags = ["-v", `${ws.path("project")}:/p`, "-w", "/p"];
      const script = "cat old; touch new ~/own; stat -c %u:%g old new; id -u; whoami";
      await startScript(ws, "kept", DAEMON, "--userns=keep-id", ...flags);
      const expected = `${uid}:${gid}\n${uid}:${gid}\n${uid}\n${name}`;
      assert.is(await runScript(ws, script, "--userns=keep-id", ...flags), expected);
      assert.is(
        (await ws.ok(["exec", "-t", "kept", "sh", "-c", `${script}; : > $(tty)`])).replaceAll("\r", ""),
        expected,
      );
      assert.is(statSync(ws.path("project/new")).uid, uid);
      assert.is(await runScript(ws, script, "-u", `${uid}:${gid}`, ...flags), expected);
      assert.match(await ws.ok(["top", "kept"]), new RegExp(`\n${name} `));
      assert.is(
        await runScript(ws, script, "--userns=keep-id:uid=70000,gid=50", ...flags),
        `70000:50\n70000:50\n70000\n${name}`,
      );
      if (mode === "range")
        assert.is(await ws.ok(["exec", "-u", "root", "kept", "sh", "-c", "touch /etc/x; id -u"]), "0");
    },
    { needsRoot: true },
  );
}

test.run();
