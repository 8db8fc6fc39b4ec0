import { existsSync, symlinkSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { isTraced } from "../support/modes.ts";
import { suite } from "../support/suite.ts";

const DOCKERFILE = `FROM busybox
RUN mkdir /data && echo seed > /data/file && chown -R app:staff /data && chmod 750 /data && ln -s /real/place /link
VOLUME /data`;

const test = suite({
  async shared(ws) {
    await ws.image();
    await ws.ok(["build", "-q", "--network", "none", "-t", "seeded", "-"], { input: DOCKERFILE });
  },
});
const sh = (ws, flags, script, image = "busybox") => ws.ok(["run", "--rm", ...flags, image, "sh", "-c", script]);
const volumes = async (ws) => (await ws.ok(["volume", "ls", "-q"])).split("\n").filter(Boolean);

test("a named volume is seeded once, with owners, and outlives --rm", async (ws) => {
  assert.is(
    await sh(ws, ["-v", "kept:/data"], "stat -c '%u:%g %a' /data; cat /data/file; echo own > /data/file", "seeded"),
    "1000:50 750\nseed",
  );
  assert.is(await sh(ws, ["--mount", "src=kept,dst=/data"], "cat /data/file", "seeded"), "own");
  assert.is(await sh(ws, ["-v", "bare:/data:nocopy"], "ls /data", "seeded"), "");
  assert.equal(await volumes(ws), ["bare", "kept"]);
});

test("rm keeps anonymous volumes, and rm -v drops only those", async (ws) => {
  for (const name of ["a", "b"]) await ws.ok(["create", "--name", name, "-v", "kept:/k", "seeded", "true"]);
  assertRefused(await ws.cubby(["volume", "rm", "kept"]), 1, /volume is in use/);
  await ws.ok(["rm", "a"]);
  await ws.ok(["rm", "-v", "b"]);
  const [anonymous, ...others] = (await volumes(ws)).filter((name) => name.length === 64);
  assert.equal(others, []);
  assert.match(await ws.ok(["volume", "prune", "-f"]), `Deleted Volumes:\n${anonymous}\n\nTotal reclaimed space: 5B`);
  assert.equal(await volumes(ws), ["bare", "kept"]);
});

test("--volumes-from shares what another container mounts, all or nothing", async (ws) => {
  await ws.ok(["create", "--name", "source", "seeded", "true"]);
  assert.is(
    await sh(ws, ["--volumes-from", "source:ro"], "cat /data/file; touch /data/x 2>/dev/null || echo read-only"),
    "seed\nread-only",
  );
  assert.is(await sh(ws, ["--volumes-from", "source"], "cat /data/file"), "seed");
  const before = await volumes(ws);
  const flags = ["--name", "user", "-v", "new:/n", "--volumes-from", "source", "--volumes-from", "ghost"];
  assertRefused(await ws.cubby(["run", ...flags, "busybox", "true"]), 125, /No such container: ghost/);
  assertRefused(await ws.cubby(["start", "user"]), 1, /No such container: user/);
  assert.equal(await volumes(ws), before);
});

test("binds: files, nesting, read-only, odd names, and links in the image", async (ws) => {
  ws.write({ "a,b c/file": "odd", "outer/keep": "", single: "one" });
  const flags = [
    "-v",
    "./single:/outer/in/file:ro",
    "-v",
    "./outer:/outer",
    "--mount",
    'type=bind,"src=./a,b c",dst=/link,ro',
  ];
  const script =
    "cat /outer/in/file /real/place/file; for f in /outer/in/file /link/file /outer/keep; do touch $f 2>/dev/null; printf $?; done";
  assert.is(await sh(ws, flags, script, "seeded"), "oneodd110");
  assert.is(await sh(ws, ["-v", "./single:/etc/hosts"], "cat /etc/hosts"), "one");
  assertRefused(await ws.cubby(["run", "--rm", "-v", "./single:/tmp", "busybox", "true"]), 125, /a file on a file/);
});

test("a relative bind works in a directory whose path has a colon", async (ws) => {
  ws.write({ "job:1/in/file": "read" });
  const script = "cat /in/file; touch /in/x 2>/dev/null || echo refused > /out/made";
  const args = ["run", "--rm", "-v", "./in:/in:ro", "-v", "./out:/out", "busybox", "sh", "-c", script];
  assert.is(await ws.ok(args, { cwd: ws.path("job:1") }), "read");
  assert.is(ws.read("job:1/out/made"), "refused\n");
});

test("a link in a mounted directory cannot lead a later mount out of the container", async (ws) => {
  symlinkSync(ws.mkdir("target"), `${ws.mkdir("trap")}/link`);
  await ws.cubby(["run", "--rm", "-v", "./trap:/t", "--tmpfs", "/t/link/made", "busybox", "true"]);
  assert.not.ok(existsSync(ws.path("target/made")));
});

test("tmpfs, shm and a read-only root", async (ws) => {
  const flags = [
    "--read-only",
    "--shm-size",
    "8m",
    "--tmpfs",
    "/run:size=4m,exec",
    "--mount",
    "type=tmpfs,dst=/t,tmpfs-mode=700",
  ];
  const script = `exec 2>&1; stat -c %a /t /dev/shm; touch /x; cp /bin/busybox /run/echo; cp /run/echo /t; /run/echo ran; /t/echo
    grep -E ' /(run|t|dev/shm) ' /proc/mounts | sort`;
  const output = await sh(ws, flags, script);
  assert.match(output, /^700\n1777\ntouch: \/x: Read-only.*\nran\n.*\/t\/echo: Permission denied\n/);
  if (isTraced) return; // where a tmpfs is a directory, and has no size
  assert.match(
    output,
    /\/dev\/shm .*size=8192k.*\n.*\/run tmpfs rw,nosuid,nodev,relatime,size=4096k.*\n.*\/t .*noexec.*mode=700/,
  );
});

test("volumes with labels, a subpath, or a host directory behind them", async (ws) => {
  ws.write({ "host/file": "host" });
  await ws.ok([
    "volume",
    "create",
    "--label",
    "team=a",
    "-o",
    "type=none",
    "-o",
    "o=bind",
    "-o",
    `device=${ws.path("host")}`,
    "bound",
  ]);
  assert.is(await sh(ws, ["--mount", "src=bound,dst=/f,volume-subpath=file"], "cat /f"), "host");
  assert.is(await ws.ok(["volume", "ls", "-f", "label=team", "--format", '{{.Name}} {{.Label "team"}}']), "bound a");
  assert.is(await ws.ok(["volume", "inspect", "-f", "{{.Driver}} {{.Options.o}}", "bound"]), "local bind");
  await ws.ok(["volume", "rm", "bound"]);
  assert.is(ws.read("host/file"), "host");
  assertRefused(await ws.cubby(["volume", "create", "-o", "type=nfs", "-o", "device=:/x"]), 1, /without root/);
});

test("an image, or a part of one, is mounted read-only and kept while it is in use", async (ws) => {
  await ws.ok(["build", "-q", "-t", "extra", "-"], { input: "FROM scratch\nCOPY --from=seeded /data /opt/data" });
  const flags = [
    "--mount",
    "type=image,src=extra,dst=/all",
    "--mount",
    "type=image,src=extra,dst=/one,image-subpath=opt/data/file",
  ];
  const script = "ls /all; cat /one; touch /all/x 2>/dev/null || echo read-only";
  await ws.ok(["create", "--name", "reader", ...flags, "busybox", "sh", "-c", script]);
  assertRefused(await ws.cubby(["rmi", "extra"]), 1, /container/);
  await ws.ok(["rmi", "-f", "extra"]);
  await ws.ok(["builder", "prune", "-af"]);
  for (const _start of [1, 2]) assert.is(await ws.ok(["start", "-a", "reader"]), "opt\nseed\nread-only");
  assertRefused(await ws.cubby(["run", ...flags, "busybox", "true"]), 125, /No such image: extra/);
});

test("bad mounts exit 125 and make nothing", async (ws) => {
  const before = [await volumes(ws), await ws.ok(["ps", "-aq"])];
  const cases = [
    [["-v", "x1:relative"], /must be absolute/],
    [["-v", "x2:/"], /can't be '\/'/],
    [["-v", "x3:/a:ro,rw"], /invalid mode/],
    [["-v", "x4:/a", "-v", "a/b:/b"], /invalid characters/],
    [["-v", "x5:/a", "--tmpfs", "/a/"], /Duplicate mount point/],
    [["--mount", "type=bind,src=/no/such,dst=/a"], /does not exist/],
    [["--mount", "type=tmpfs,dst=/a,volume-nocopy"], /cannot mix/],
    [["--mount", "src=x6"], /target is required/],
    [["--mount", "src=x7,dst=/a,volume-subpath=../up"], /subpath/],
    [["--tmpfs", "/a:lowerdir=/"], /Invalid tmpfs option/],
    [["--shm-size", "big"], /invalid size/],
  ];
  for (const [flags, message] of cases)
    assertRefused(await ws.cubby(["run", ...flags, "busybox", "true"]), 125, message);
  assert.equal([await volumes(ws), await ws.ok(["ps", "-aq"])], before);
});

test.run();
