// A user who can write to no cgroup, as on most shared hosts.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { startScript, stateOf, untilState } from "../support/containers.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { checkPausing } from "./pausing.ts";

const test = suite({ shared: (ws) => ws.image() });
const staged = { needsRoot: true };

test(
  "each limit gives one warning, with its flag and the remedy, and the container runs",
  async (ws) => {
    const flags = ["--memory=64m", "--cpus=0.5", "--pids-limit=9", "--blkio-weight=300", "--cgroup-parent=jobs"];
    const { status, stdout, stderr } = await ws.cubby(["run", "--name", "limited", ...flags, "busybox", "echo", "ran"]);
    assert.equal([status, stdout], [0, "ran\n"]);
    const named = stderr
      .trim()
      .split("\n")
      .map((line) => /^WARNING: (\S+): .*Limitation discarded\. \w+/.exec(line)?.[1]);
    assert.equal(named.sort(), flags.map((flag) => flag.split("=")[0]).sort());
    assert.match((await ws.cubby(["create", "-c", "512", "busybox", "true"])).stderr, /^WARNING: --cpu-shares/);
    assert.is(await ws.ok(["info", "-f", "{{.CgroupDriver}} {{.MemoryLimit}}"]), "none false");
    const { Memory, MemorySwap, NanoCpus, PidsLimit } = (await ws.inspect("limited")).HostConfig;
    assert.equal([Memory, MemorySwap, NanoCpus, PidsLimit], [64 << 20, 128 << 20, 5e8, 9]);
  },
  staged,
);

test("bad limits exit 125", async (ws) => {
  const cases = {
    "-m 1m": /Minimum memory limit allowed is 6MB/,
    "-m lots": /invalid size: 'lots'/,
    "-m 64m --memory-swap 32m": /memoryswap limit should be larger/,
    "--memory-swap 32m": /always set the Memory limit/,
    "-m 32m --memory-reservation 64m": /less than memory reservation/,
    "--memory-swappiness 101": /--memory-swappiness/,
    "--cpus 9999": /range of CPUs is from 0.01/,
    "--cpus -1": /--cpus/,
    "--cpus 1 --cpu-quota 5000": /cannot both be set/,
    "--cpu-period 10": /cfs period/,
    "--cpu-quota 10": /cfs quota/,
    "--cpuset-cpus 3-1": /Invalid value 3-1/,
    "--cpuset-cpus 0-99999999": /Requested CPUs are not available/,
    "--blkio-weight 5": /from 10 to 1000/,
    "--device-read-bps /dev/null:1mb": /not a block device/,
    "--device-write-iops sda": /bad format/,
    "--cgroup-parent ../up": /--cgroup-parent/,
  };
  for (const [flags, pattern] of Object.entries(cases)) {
    assertRefused(await ws.cubby(["create", ...flags.split(" "), "busybox", "true"]), 125, pattern);
  }
});

test(
  "pause stops every process with a signal",
  async (ws) => {
    assert.equal(
      [...new Set(await checkPausing(ws))].filter((state) => state !== "Z"),
      ["T"],
    );
  },
  staged,
);

test(
  "top lists the container's processes, with the common options of ps",
  async (ws) => {
    await startScript(
      ws,
      "busy",
      "su app -c 'exec sleep 777' & echo ready; exec sh -c 'while :; do usleep 1000; done' '\x1b[2J'",
    );
    const top = (...options) => ws.ok(["top", "busy", ...options], { env: { PATH: "/nowhere" } });
    const table = await eventually(async () => /\d +sleep 777$/m.exec(await top())?.input);
    const { Pid } = await stateOf(ws, "busy");
    assert.match(table, /^UID {17}PID +PPID +C +STIME +TTY +TIME +CMD\n/);
    assert.match(table, new RegExp(`\nroot +${Pid} +\\d+ +\\d+ +\\S+ +\\? +00:00:\\d\\d +sh -c while`));
    assert.not.match(table, "\x1b");
    assert.match(await top("aux"), /^USER +PID +%CPU +%MEM +VSZ +RSS +TTY +STAT +START +TIME +COMMAND\n/);
    const chosen = await top("-eo", "uid,user,comm=NAME", "--sort=comm");
    assert.match(chosen, /^UID +USER +NAME\n(0 +root +sh\n)+1000 +app +sleep/);
    assertRefused(await ws.cubby(["top", "busy", "-o", "colour"]), 1, /column "colour"/);
    assertRefused(await ws.cubby(["top", "limited"]), 1, /is not running/);
  },
  staged,
);

test(
  "stats measures through /proc, once or as a stream",
  async (ws) => {
    const table = await ws.ok(["stats", "--no-stream"]);
    assert.match(
      table,
      /^CONTAINER ID +NAME +CPU % +MEM USAGE \/ LIMIT +MEM % +NET I\/O +BLOCK I\/O +PIDS\n\w{12} +busy .*$/,
    );
    assert.match(
      await ws.ok(["stats", "-a", "--no-stream"]),
      /limited +0.00% +0B \/ 0B +0.00% +0B \/ 0B +0B \/ 0B +0$/m,
    );
    await ws.ok(["exec", "-d", "busy", "dd", "if=/dev/zero", "of=/dev/null", "bs=40M"]);
    const stream = ws.start(["stats", "--format={{.Container}} {{.CPUPerc}} {{.MemUsage}} {{.PIDs}}", "busy"]);
    await eventually(() => /^busy [1-9][\d.]+% 4\d[\d.]*MiB \/ \S+ [34]$/m.test(stream.output()));
    await ws.ok(["rm", "-f", "busy"]);
    assert.is((await stream.result).status, 0);
    assertRefused(await ws.cubby(["stats", "busy"]), 1, /No such container/);
  },
  staged,
);

test("update changes the restart policy of a running container, and refuses what cannot be", async (ws) => {
  await startScript(ws, "once", "echo ready; until rm /go; do usleep 50000; done 2> /dev/null; exit 3", "-m", "32m");
  assert.is(await ws.ok(["update", "--restart=on-failure:5", "once"]), "once");
  await ws.cubby(["exec", "once", "touch", "/go"]);
  await eventually(async () => (await ws.inspect("once")).RestartCount === 1);
  await untilState(ws, "once", (state) => state.Status === "running");
  assertRefused(await ws.cubby(["update", "once"]), 1, /one or more flags/);
  assertRefused(await ws.cubby(["update", "-m", "1g", "once"]), 1, /already set memoryswap limit/);
  assert.is((await ws.inspect("once")).HostConfig.Memory, 32 << 20);
  const id = await ws.ok(["create", "--rm", "busybox", "true"]);
  assertRefused(await ws.cubby(["update", "--restart=always", id]), 1, /AutoRemove is enabled/);
});

test(
  "systemd as the first process is told of, with the reason that it will fail",
  async (ws) => {
    const input =
      "FROM busybox\nRUN mkdir -p /sbin; echo '#!/bin/sh' > /systemd; chmod +x /systemd; ln -sf /systemd /sbin/init\n";
    await ws.ok(["build", "-qt", "booting", "--network=none", "-"], { input });
    const { stderr } = await ws.cubby(["run", "--rm", "--network=none", "booting", "/sbin/init"]);
    assert.match(
      stderr,
      /^WARNING: systemd needs a cgroup that it can write to, and (you have none|this host has cgroup v1)/,
    );
  },
  staged,
);

test.run();
