// Hosts that allow a user namespace, and refuse some of what a container usually gets.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { exchange, goOnline, REMOTE, serveTcp } from "../net/world.ts";
import { assertRefused } from "../support/assertions.ts";
import { rootArchive } from "../support/fixtures.ts";
import { freePort } from "../support/ports.ts";
import { fails } from "../support/refusals.ts";
import { suite } from "../support/suite.ts";
import { CUBBY } from "../support/workspace.ts";
import { AS_ROOT, doctor, MASKED, stage, succeeded } from "./stage.ts";

const test = suite({ shared: (ws) => ws.image() });

const warningsIn = ({ stderr }) => stderr.split("\n").filter((line) => line.includes("WARNING"));

/** Run, exec, cp, stop and a build, which print "one" to "four". */
const TOUR = `cubby run -d --init --name tour busybox sleep 999 >/dev/null; cubby exec tour sh -c 'echo two > /file; echo one'
  cubby stop tour >/dev/null; cubby cp tour:/file - | tar -xO; cubby rm tour >/dev/null
  printf 'FROM busybox\\nRUN echo three > /a\\nRUN echo four >> /a' | cubby build --no-cache -t toured - >&2
  cubby run --rm toured cat /a`;
const TOURED = "one\ntwo\nthree\nfour";

test("doctor reports a good host in words and as JSON", async (ws) => {
  const text = await ws.ok(["doctor"]);
  for (const name of ["kernel", "user-namespaces", "storage", "proc", "sys"])
    assert.match(text, new RegExp(`^ok +${name} `, "m"));
  assert.match(text, /^\w+ +cgroups +version [12]: /m);
  const { Checks } = JSON.parse(await ws.ok(["doctor", "--json"]));
  assert.is(await ws.ok(["doctor", "-f", "{{len .Checks}}"]), String(Checks.length));
  const lost = await ws.cubby(["doctor"], { env: { CUBBY_HOME: "/dev/null/store" } });
  assert.is(lost.status, 1);
  assert.match(lost.stdout, /^failed +store +cannot open the store.*\n +Set CUBBY_HOME/m);
});

for (const mode of ["range", "single"]) {
  test(
    `with /proc and /sys masked, containers, exec and builds run and say what is lost (${mode})`,
    async (shared) => {
      const ws = shared.another(mode);
      await ws.image();
      const host = stage(ws, { setup: MASKED });
      const result = await host.shell(TOUR);
      assert.is(succeeded(result), TOURED);
      assert.is(warningsIn(result).length, 4, result.stderr);
      for (const line of warningsIn(result))
        assert.match(line, /see the processes outside.*\/sys.*systempaths=unconfined/);

      // What is not named as lost stays: pids, the network, the store and the files of processes outside.
      const inside = `echo $$; id -u; ip -o link | wc -l; grep -c ^Name /proc/self/status; ls /proc/*/root${ws.store} | wc -l`;
      assert.is(await host.ok(`cubby run --rm --network none busybox sh -c '${inside}'`), "1\n0\n1\n1\n0");
      assert.equal(warningsIn(await host.shell("cubby run --rm --pid host --network host busybox true")), []);
      const sysctl = await host.shell("cubby run --rm --sysctl kernel.msgmax=4096 busybox true");
      assertRefused(sysctl, 125, /kernel.msgmax.*\/proc\/sys is read-only/);
      const { proc, sys, sysctls, ids } = await doctor(host);
      assert.equal([proc.Status, sys.Status, sysctls.Status], ["limited", "limited", "limited"]);
      assert.match(ids.Remedy, mode === "single" ? /usermod --add-subuids/ : /^$/);
      assert.is((await ws.cubby(["run", "--rm", "busybox", "true"])).stderr, "");
    },
    AS_ROOT,
  );
}

test(
  "with a read-only /proc/sys the network works, also under the reverse-path filter that it then inherits",
  async (ws) => {
    goOnline();
    const port = await serveTcp(ws, REMOTE, (socket) => socket.end("outside"));
    const published = await freePort();
    const host = stage(ws, { setup: MASKED });
    await host.ok(`cubby network create n
      cubby run -d --name web --network n -p 127.0.0.1:${published}:80 busybox nc -ll -p 80 -e echo inside`);
    const [pid, fd] = readdirSync(`${ws.store}/locks`)
      .find((name) => name.startsWith("network-holder-"))
      .split("-")
      .slice(-3);
    for (const mode of [1, 2]) {
      const filter = `echo ${mode} > /proc/sys/net/ipv4/conf/all/rp_filter`;
      execFileSync("nsenter", [`--net=/proc/${pid}/fd/${fd}`, "sh", "-c", filter]);
      const script = `nc -w 20 ${REMOTE} ${port}; nc -w 20 web 80`;
      assert.is(await host.ok(`cubby run --rm --network n busybox sh -c '${script}'`), "outsideinside");
      assert.is(await exchange({ host: "127.0.0.1", port: published }), "inside\n");
    }
    await host.ok("cubby rm -f web");
  },
  AS_ROOT,
);

test(
  "a read-only /sys, or none, is enough, and a missing /proc is named",
  async (ws) => {
    const readOnly = stage(ws, { setup: "mount -o remount,bind,ro /sys" });
    const result = await readOnly.shell("cubby run --rm --privileged --network none busybox ls /sys/class/net");
    assert.equal([succeeded(result), warningsIn(result)], ["lo", []]);
    assert.is(await stage(ws, { setup: "umount -l /sys" }).ok("cubby run --rm busybox echo ran"), "ran");
    const bare = stage(ws, { setup: "umount -l /proc" });
    assertRefused(await bare.shell("cubby run --rm busybox true"), 125, /\/proc is not mounted/);
  },
  AS_ROOT,
);

test(
  "a kernel without mqueue or cgroup2 leaves those directories out",
  async (ws) => {
    // A filter cannot read a mount's type, so the answer is put where the trial leaves it.
    const other = ws.another();
    await other.image();
    await other.ok(["doctor"]);
    const note = ".local/share/cubby/host/sandbox.json";
    other.write({ [note]: JSON.stringify({ ...JSON.parse(other.read(note)), answer: ["mqueue", "cgroup2"] }) });
    const mounts = await other.ok(["run", "--rm", "busybox", "cat", "/proc/mounts"]);
    assert.not.match(mounts, /mqueue|cgroup2/);
  },
  AS_ROOT,
);

test(
  "where pivot_root is refused, the root is entered by chroot and has nothing above it",
  async (ws) => {
    const host = stage(ws, { refuse: [fails("pivot_root", "EINVAL")] });
    const result = await host.shell(TOUR);
    assert.is(succeeded(result), TOURED);
    assert.match(warningsIn(result)[0], /pivot_root is refused/);
    assert.is(await host.ok("cubby run --rm busybox ls /../../.dockerenv"), "/../../.dockerenv");
    assert.is((await doctor(host)).root.Status, "limited");
  },
  AS_ROOT,
);

test(
  "newer system calls are done without, and the one that is needed is named with its version",
  async (ws) => {
    const old = stage(ws, {
      refuse: ["close_range", "mount_setattr", "clone3", "pidfd_open"].map((call) => fails(call, "ENOSYS")),
    });
    assert.is(await old.ok(TOUR), TOURED);
    const script = "touch /w/file /file 2>&1 | grep -c Read-only; ls /proc/self/fd | wc -l; exit 7";
    const result = await old.shell(`cubby run --rm --read-only -v ${ws.mkdir("w")}:/w:ro busybox sh -c '${script}'`);
    assert.equal([result.stdout, result.status], ["2\n4\n", 7]);
    assert.match((await doctor(old)).kernel.Remedy, "5.12");

    const older = stage(ws, { refuse: [fails("openat2", "ENOSYS")] });
    assertRefused(
      await older.shell("cubby run --rm busybox true"),
      125,
      /openat2 is not available.*Linux 5\.6 or later/,
    );
    assert.is((await doctor(older)).kernel.Status, "failed");
  },
  AS_ROOT,
);

for (const level of [1, 2]) {
  test(
    `vm.memfd_noexec=${level} is no obstacle`,
    async (ws) => {
      // The setting belongs to the new pid namespace. Kernels before 6.3 lack it.
      const setup = `test ! -e /proc/sys/vm/memfd_noexec || echo ${level} > /proc/sys/vm/memfd_noexec`;
      const host = stage(ws, { setup, unshare: ["--pid", "--fork", "--mount-proc"] });
      assert.is(await host.ok("cubby run --rm --init busybox echo ran"), "ran");
    },
    AS_ROOT,
  );
}

for (const mode of ["range", "single"]) {
  test(`Cubby runs and builds inside Cubby (${mode})`, async (shared) => {
    const ws = shared.another(mode);
    await ws.image();
    const libraries = execFileSync("ldd", [CUBBY], { encoding: "utf8" }).match(/\/\S+/g);
    const files = [
      ...libraries.map((path) => [path, path]),
      [CUBBY, "/bin/cubby"],
      [rootArchive("busybox"), "/root.tar"],
    ];
    const inside = (flags, script) =>
      ws.cubby([
        ...["run", "--rm", ...flags.flatMap((flag) => ["--security-opt", flag])],
        ...files.flatMap(([from, to]) => ["-v", `${from}:${to}:ro`]),
        ...["busybox", "sh", "-ec", `cubby import /root.tar busybox >/dev/null; ${script}`],
      ]);
    assertRefused(await inside([], "cubby run busybox true"), 125, /--security-opt seccomp=unconfined/);
    assert.is(succeeded(await inside(["seccomp=unconfined"], TOUR)), TOURED);
    const whole = await inside(["seccomp=unconfined", "systempaths=unconfined"], "cubby run -u app busybox id -u");
    assert.equal([succeeded(whole), warningsIn(whole)], ["1000", []]);
  });
}

test.run();
