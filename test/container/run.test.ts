import { createHash, randomBytes } from "node:crypto";
import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { isTraced } from "../support/modes.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: (ws) => ws.image() });
const run = (...args) => ["run", "--rm", ...args];

test("results go to stdout, complaints to stderr, and the status is the command's", async (ws) => {
  const result = await ws.cubby(run("busybox", "sh", "-c", "echo out; echo err >&2; exit 7"));
  assert.equal([result.stdout, result.stderr, result.status], ["out\n", "err\n", 7]);
});

test("--cidfile writes the name that was given, byte for byte", async (ws) => {
  const { stdout } = await ws.shell(`cubby create --cidfile "$(printf 'a\\377')" busybox true`);
  const path = Buffer.concat([Buffer.from(ws.path("a")), Buffer.of(0xff)]);
  assert.is(`${readFileSync(path)}\n`, stdout);
  await ws.ok(["rm", stdout.trim()]);
});

test("everything after the image reaches the command untouched", async (ws) => {
  const words = ["007", "1e3", "--rm", "-e", "--", "", "--help", '"quoted"', "a b", "--no-x=false", "é\n"];
  assert.is(await ws.ok(run("busybox", "printf", "[%s]", ...words)), words.map((word) => `[${word}]`).join(""));
  const raw = await ws.shell(
    `X=$(printf '\\376') cubby run --rm -e X busybox sh -c 'printf %s "$1$X"' - "$(printf '\\377')"`,
  );
  assert.equal([...raw.bytes], [0xff, 0xfe]);
});

test("flags are read as Docker reads them", async (ws) => {
  const flags = ["-ieA=007", "-e", "B=-x", "--env=C='q'", "-e=D=", "-w/tmp", "--rm=true", "--entrypoint", "sh", "--"];
  assert.is(await ws.ok(["run", ...flags, "busybox", "-c", 'echo "$A|$B|$C|${D-unset}|$PWD"']), "007|-x|'q'||/tmp");
});

test("pipes carry any bytes, and a slow reader holds the writer back", async (ws) => {
  const input = randomBytes(24 << 20);
  const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
  assert.is(digest((await ws.cubby(run("-i", "busybox", "cat"), { input })).bytes), digest(input));

  const writer = ws.start(run("--name", "flood", "busybox", "sh", "-c", "head -c 20000000 /dev/zero; touch /done"));
  writer.stdout.pause();
  await eventually(async () =>
    /pipe_write/.test((await ws.cubby(["exec", "flood", "sh", "-c", "cat /proc/*/wchan"])).stdout),
  );
  assert.is((await ws.cubby(["exec", "flood", "test", "-e", "/done"])).status, 1);
  writer.stdout.resume();
  assert.is((await writer.result).bytes.length, 20_000_000);
});

test("a flood on stdin arrives whole, from a pipe or a file, however the command reads it", async (ws) => {
  const input = randomBytes(8 << 20);
  ws.write({ input });
  const sumOf = (bytes) => `${createHash("sha256").update(bytes).digest("hex")}  -\n`;
  for (const [script, expected] of [
    ["cat input | cubby run --rm -i busybox sh -c 'sleep 0.5; sha256sum'", input],
    ["cubby run --rm -i busybox sh -c 'dd bs=999 2> /dev/null | sha256sum' < input", input],
    ["(cat input; sleep 0.5; cat input) | cubby run --rm -i busybox sha256sum", Buffer.concat([input, input])],
    ["cat input | cubby run --rm -i busybox sh -c 'head -c 3000000 | sha256sum'", input.subarray(0, 3e6)],
  ]) {
    const { status, stdout, stderr } = await ws.shell(script);
    assert.equal([status, stdout, stderr], [0, sumOf(expected), ""], script);
  }
});

test("the log of a --rm container leaves out a flood that its client got, unless a driver was chosen", async (ws) => {
  const script = "yes 0123456789 | head -c 22000000; until [ -e /go ]; do echo more; sleep 0.2; done";
  const logOf = async (name, ...flags) => {
    const client = ws.start(run("--name", name, ...flags, "busybox", "sh", "-c", script), { stdio: "ignore" });
    const log = await eventually(
      async () => /^more$/m.test((await ws.cubby(["logs", "-n1", name])).stdout) && ws.ok(["logs", name]),
    );
    await ws.ok(["exec", name, "touch", "/go"]);
    await client.result;
    return log;
  };
  const gaps = /^\[cubby: (\d+) bytes went only to the attached client]\n/gm;
  const thinned = await logOf("thinned");
  const leftOut = [...thinned.matchAll(gaps)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  assert.ok(thinned.replace(gaps, "").length + leftOut > 22_000_000, "every byte is logged or counted");
  assert.is((await logOf("whole", "--log-driver", "json-file")).indexOf("more"), 22_000_000);
});

test("stdin is left alone without -i, and need not end", async (ws) => {
  assert.is((await ws.shell("echo kept | { cubby run --rm busybox cat; cat; }")).stdout, "kept\n");
  const child = ws.start(run("-i", "busybox", "head", "-n1"));
  child.stdin.write("one\n");
  assert.is((await child.result).stdout, "one\n");
  assert.is((await ws.shell("yes | cubby run --rm -i busybox head -n2")).stdout, "y\ny\n");
});

test("125 is Cubby's failure, 126 a command that cannot run, 127 one that is missing", async (ws) => {
  assertRefused(await ws.cubby(run("--nmae", "x", "busybox")), 125, /unknown flag: --nmae.*--name/);
  assertRefused(await ws.cubby(run("--pull", "never", "absent")), 125, /No such image: absent:latest/);
  assertRefused(await ws.cubby(run("Upper")), 125, /must be lowercase/);
  assertRefused(await ws.cubby(run("busybox")), 125, /no command specified/);
  assertRefused(await ws.cubby(run("-u", "ghost", "busybox", "true")), 125, /unable to find user ghost/);
  assertRefused(await ws.cubby(run("busybox", "/etc")), 126, /permission denied/);
  assertRefused(await ws.cubby(run("busybox", "nope")), 127, /not found in \$PATH/);
  assertRefused(await ws.cubby(run("-d", "--init", "busybox", "/nope")), 127, /no such file/);
  assert.is(await ws.ok(["ps", "-aq"]), "");
});

test("a script that cannot start says why", async (ws) => {
  const foreign = Buffer.concat([Buffer.from("\x7fELF\x02\x01\x01", "latin1"), Buffer.alloc(120)]);
  foreign.writeUInt16LE(243, 18);
  ws.write(
    { "s/crlf": "#!/bin/sh\r\ntrue\r\n", "s/bash": "#!/bin/bash\n", "s/bare": "true\n", "s/foreign": foreign },
    0o755,
  );
  const attempt = (name) => ws.cubby(run("-v", "./s:/s", "busybox", `/s/${name}`));
  assertRefused(await attempt("crlf"), 127, /CRLF/);
  assertRefused(await attempt("bash"), 127, /interpreter \/bin\/bash is missing/);
  assertRefused(await attempt("bare"), 126, /no #! line/);
  assertRefused(await attempt("foreign"), 126, /built for riscv64/);
});

test(
  "the command has namespaces of its own, except those that it is told to share",
  async (ws) => {
    const kinds = ["user", "mnt", "pid", "ipc", "uts", "cgroup", "net"];
    const shared = async (...flags) => {
      const links = await ws.ok(
        run(...flags, "busybox", "sh", "-c", `for n in ${kinds.join(" ")}; do readlink /proc/1/ns/$n; done`),
      );
      return kinds.filter((kind) => links.includes(readlinkSync(`/proc/self/ns/${kind}`)));
    };
    assert.equal(await shared("--network", "none"), []);
    assert.equal(await shared("--network", "host"), ["net"]);
    assert.is(await ws.ok(run("--net=host", "busybox", "hostname")), hostname());
    assert.match(await ws.ok(run("--network=none", "busybox", "ip", "-o", "link")), /^1: lo: <LOOPBACK,UP[^\n]*$/);
  },
  { needsNamespaces: true },
);

test("capabilities, masked paths and devices are Docker's", async (ws) => {
  const script = `grep CapBnd /proc/1/status; wc -c < /proc/keys; ls /sys/firmware | wc -l
    echo x 2>/dev/null > /proc/sys/kernel/hostname || echo protected; touch /sys/x 2>/dev/null || echo protected
    mount -t tmpfs x /tmp 2>/dev/null || echo refused; head -c3 /dev/zero | wc -c; ls /dev | xargs`;
  const devices = `core fd full${isTraced ? "" : " mqueue"} null ptmx pts random shm stderr stdin stdout tty urandom zero`;
  const expected = ["CapBnd:\t00000000a80425fb", "0", "0", "protected", "protected", "refused", "3", devices];
  assert.equal((await ws.ok(run("busybox", "sh", "-c", `exec 2>/dev/null; ${script}`))).split("\n"), expected);
});

test("nothing of Node or the caller leaks in", async (ws) => {
  const env = { SECRET: "1", NODE_OPTIONS: "--require /nonexistent" };
  const names = (await ws.ok(run("busybox", "env"), { env })).split("\n").map((line) => line.split("=")[0]);
  assert.equal(names, ["PATH", "HOSTNAME", "HOME"]);
  assert.match(
    await ws.ok(run("busybox", "cat", "/proc/1/status")),
    /SigBlk:\t0+\nSigIgn:\t0+\n.*CapInh:\t0+\n.*CapAmb:\t0+\n/s,
  );
  const inside = await ws.shell(
    "umask 077; cubby run --rm busybox sh -c 'ulimit -n; umask; ls /proc/1/fd; true' 9</dev/null",
  );
  assert.is(inside.stdout, "1024\n0022\n0\n1\n2\n");
});

test("every form of -u", async (ws) => {
  const who = (...flags) => ws.ok(run(...flags, "busybox", "sh", "-c", "echo $(id -u) $(id -G) $HOME > /dev/stdout"));
  assert.is(await who(), "0 0 /root");
  assert.is(await who("-u", "app"), "1000 1000 50 /home/app");
  assert.is(await who("-u", "1000:staff"), "1000 50 /home/app");
  assert.is(await who("-u", "app:7"), "1000 7 /home/app");
  assert.is(await who("-u", "4321"), "4321 0 /");
  assert.is(await who("-u", "4321:4322", "--group-add", "staff", "--group-add", "777"), "4321 4322 50 777 /");
  assertRefused(await ws.cubby(run("-u", "2147483648", "busybox", "true")), 125, /range 0-2147483647/);
});

test("variables come from flags, files and the caller", async (ws) => {
  ws.write({
    vars: Buffer.from('\ufeff# note\r\n  A=file\r\n\r\nB="kept" \r\nOWN\r\nABSENT\r\n', "utf16le"),
    bad: "export A=1",
  });
  const output = await ws.ok(run("--env-file", "vars", "-e", "A=flag", "-e", "GONE", "busybox", "env"), {
    env: { OWN: "mine" },
  });
  assert.equal(output.split("\n").slice(2, -1), ["A=flag", 'B="kept" ', "OWN=mine"]);
  assertRefused(await ws.cubby(run("--env-file", "bad", "busybox", "env")), 125, /line 1: variable 'export A'/);
});

test("what root writes to a bind mount is the caller's, and -w makes its directory", async (ws) => {
  await ws.ok(run("-v", `${ws.path("made/out")}:/out`, "-w", "/new/place", "busybox", "sh", "-c", "pwd > /out/where"));
  assert.is(ws.read("made/out/where"), "/new/place\n");
  assert.is(statSync(ws.path("made/out/where")).uid, ws.user.uid);
});

test("--rm leaves nothing behind", async (ws) => {
  await ws.ok(run("--name", "once", "-v", "/data", "busybox", "touch", "/file", "/data/file"));
  for (const directory of ["containers", "container-names", "volumes", "tmp", "locks"]) {
    await eventually(() => readdirSync(join(ws.store, directory)).length === 0);
  }
  assert.is((await ws.cubby(run("--name", "once", "busybox", "test", "-e", "/file"))).status, 1);
});

for (const mode of ["single", "root"]) {
  test(
    `it also starts as ${mode === "root" ? "root" : "a user with no subordinate ids"}`,
    async (first) => {
      const ws = first.another(mode);
      await ws.image();
      assert.is(await ws.ok(run("-t", "busybox", "sh", "-c", "echo hi > /x; printf %s $(id -u)$(cat /x)")), "0hi");
    },
    { needsRoot: true },
  );
}

test.run();
