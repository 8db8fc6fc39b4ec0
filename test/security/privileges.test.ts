import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { runScript } from "../support/containers.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

const EFFECTIVE = "sed -n 's/^CapEff:.0*//p' /proc/self/status";
const ALL = (
  2n ** BigInt(Math.min(41, Number(readFileSync("/proc/sys/kernel/cap_last_cap", "utf8")) + 1)) -
  1n
).toString(16);

test("capabilities are added and dropped as in Docker", async (ws) => {
  const cases = [
    [[], "a80425fb"],
    [["--cap-drop=chown", "--cap-add=CAP_NET_ADMIN"], "a80435fa"],
    [["--cap-drop=ALL", "--cap-add=kill"], "20"],
    [["--cap-add=all", "--cap-drop=CHOWN"], `${ALL.slice(0, -1)}e`],
  ];
  for (const [flags, mask] of cases) assert.is(await runScript(ws, EFFECTIVE, ...flags), mask);
  const addDevice = "ip link set lo mtu 1400 2>&1 && echo done || true";
  assert.match(await runScript(ws, addDevice, "--network=none"), "not permitted");
  assert.is(await runScript(ws, addDevice, "--network=none", "--cap-add=NET_ADMIN"), "done");
  const { HostConfig } = await ws.inspect(
    await ws.ok(["create", "--cap-add=net_admin", "--cap-drop=all", "busybox", "true"]),
  );
  assert.equal([HostConfig.CapAdd, HostConfig.CapDrop], [["CAP_NET_ADMIN"], ["ALL"]]);
});

test("--privileged lifts the masks and lets the container mount, and exec --privileged is for one command", async (ws) => {
  const script = `${EFFECTIVE}; mount -t tmpfs none /tmp && grep -c ' /proc/' /proc/mounts; ls /dev/kmsg`;
  assert.is(await runScript(ws, script, "--privileged"), `${ALL}\n0\n/dev/kmsg`);
  assert.is(await runScript(ws, "grep -c ' /proc/' /proc/mounts; true", "--security-opt=systempaths=unconfined"), "0");
  const id = await ws.ok(["run", "-d", "busybox", "sleep", "999"]);
  assert.is(await ws.ok(["exec", "--privileged", id, "sh", "-c", EFFECTIVE]), ALL);
  assert.is(await ws.ok(["exec", id, "sh", "-c", EFFECTIVE]), "a80425fb");
});

test(
  "no-new-privileges takes the power from a setuid program",
  async (ws) => {
    // su says so when it has not become root.
    const script =
      "chmod u+s /bin/busybox; su app -c 'su root -c true' 2>&1 < /dev/null; grep NoNewPrivs /proc/self/status";
    assert.not.match(await runScript(ws, script, "--security-opt=no-new-privileges=false"), /must be suid|:\s1/);
    for (const option of ["no-new-privileges", "no-new-privileges:true"]) {
      assert.match(await runScript(ws, script, "--security-opt", option), /must be suid.*\nNoNewPrivs:\s1/);
    }
  },
  { needsRoot: true },
);

test("ulimits, sysctls and the OOM score reach the command and exec", async (ws) => {
  const flags = ["--ulimit=nofile=1", "--ulimit=nofile=100:200", "--ulimit=core=0", "--oom-score-adj=700"];
  const sysctls = ["--sysctl=kernel.msgmax=4321", "--sysctl=net.ipv4.ip_default_ttl=99"];
  const script =
    "ulimit -n; ulimit -Hn; cd /proc; cat self/oom_score_adj sys/kernel/msgmax sys/net/ipv4/ip_default_ttl";
  const id = await ws.ok(["run", "-d", ...flags, ...sysctls, "busybox", "sleep", "999"]);
  assert.is(await runScript(ws, script, ...flags, ...sysctls), "100\n200\n700\n4321\n99");
  assert.is(await ws.ok(["exec", id, "sh", "-c", script]), "100\n200\n700\n4321\n99");
  assert.equal((await ws.inspect(id)).HostConfig.Ulimits[1], { Name: "nofile", Hard: 200, Soft: 100 });
  ws.write({ "ulimit/Dockerfile": 'FROM busybox\nRUN test "$(ulimit -n)" = 321\n' });
  await ws.ok(["build", "--ulimit", "nofile=321", "ulimit"]);
});

test("what only the host's root could grant gives a warning, and the container runs", async (ws) => {
  const flags = "--ulimit nofile=-1 --oom-score-adj -1000 --userns host --device /dev/zero:/dev/z:r";
  const { stdout, stderr } = await ws.shell(
    `ulimit -n 500; cubby run --rm ${flags} --device-cgroup-rule 'c 42:* rw' busybox sh -c 'ulimit -n'`,
  );
  assert.is(stdout, "500\n");
  for (const flag of ["--ulimit", "--oom-score-adj", "--userns", "--device ", "--device-cgroup-rule"]) {
    assert.match(stderr, `WARNING: ${flag}`);
  }
});

test("a label or profile that the host cannot apply is never passed over in silence", async (ws) => {
  const run = (...options) =>
    ws.cubby(["run", "--rm", ...options.map((text) => `--security-opt=${text}`), "busybox", "true"]);
  assert.is((await run("label=disable", "apparmor=unconfined")).stderr, "");
  assert.match((await run("apparmor=no-such-profile")).stderr, /AppArmor/);
  assert.match((await run("label=type:no_such_t", "label=level:s0:c1,c2")).stderr, /SELinux/);
});

test("--device adds a node, by any name that leads to it", async (ws) => {
  symlinkSync("/dev/zero", ws.path("link"));
  const flags = ["--device=/dev/zero:/dev/a/b", `--device=${ws.path("link")}:/zeros:rw`];
  assert.is(await runScript(ws, "head -qc 2 /dev/a/b /zeros | wc -c; stat -c %t:%T /zeros", ...flags), "4\n1:5");
});

test(
  "a device that the user cannot open gives a warning",
  async (ws) => {
    execFileSync("mknod", ["-m", "600", ws.path("closed"), "c", "1", "5"]);
    const { status, stderr } = await ws.cubby([
      "run",
      "--rm",
      `--device=${ws.path("closed")}:/dev/z`,
      "busybox",
      "true",
    ]);
    assert.equal([status, /^WARNING: --device .* is closed to you/.test(stderr)], [0, true]);
  },
  { needsRoot: true },
);

test("bad values and conflicts exit 125 before anything is created", async (ws) => {
  const cases = {
    "--cap-add=NET_ADMN": /unknown capability: "CAP_NET_ADMN".*NET_ADMIN/s,
    "--security-opt=nothing": /invalid --security-opt/,
    "--security-opt=label=colour:red": /invalid --security-opt/,
    "--security-opt=no-new-privileges=maybe": /invalid --security-opt/,
    "--ulimit=files=1": /invalid ulimit type/,
    "--ulimit=nofile=2:1": /soft limit must be less/,
    "--sysctl=kernel.panic=1": /not allowed/,
    "--sysctl=net.//.//.vm.swappiness=1": /not allowed/,
    "--sysctl=net.core.somaxconn=1 --network=host": /host's network namespace/,
    "--sysctl=kernel.shmmax=1 --ipc=host": /host's IPC namespace/,
    "--oom-score-adj=1001": /-1000 to 1000/,
    "--device=/dev/missing": /error gathering device information.*no such file/,
    "--device=/etc/passwd": /not a device node/,
    "--device=/dev/zero:/z:rr": /--device/,
    "--device-cgroup-rule=x": /invalid device cgroup format/,
    "--pid=own": /invalid PID mode/,
    "--pid=container:ghost": /No such container: ghost/,
    "--ipc=container:": /invalid IPC mode/,
    "--uts=host --hostname=a": /hostname and the UTS mode/,
    "--userns=auto": /invalid USER mode/,
    "--cgroupns=own": /--cgroupns/,
  };
  for (const [flags, pattern] of Object.entries(cases)) {
    assertRefused(await ws.cubby(["create", "--cidfile=id", ...flags.split(" "), "busybox", "true"]), 125, pattern);
  }
  assert.not(existsSync(ws.path("id")));
});

test.run();
