import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { closeSync, ftruncateSync, openSync, readdirSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { gzipSync, zstdCompressSync } from "node:zlib";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ROOTS } from "../support/fixtures.ts";
import { header, image, layout, paxHeader, sha256, storeContents, tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";
import { BASE, inLayers } from "./stacks.ts";

const test = suite({ shared: true });

test("whiteouts and opaque directories hide what is beneath, wherever they stand in a layer", async (workspace) => {
  const lower = tar({
    "t/gone": "",
    "t/tree/a": "",
    "t/opaque/old": "",
    "t/again/old": "",
    "t/late/old": "",
    "t/kept": "",
  });
  const upper = tar({
    "t/.wh.gone": "",
    "t/.wh.tree": "",
    "t/opaque/new": "",
    "t/opaque/.wh.old": "",
    "t/opaque/.wh..wh..opq": "",
    "t/.wh.again": "",
    "t/again/new": "",
    "t/late/new": "",
    "t/.wh.late": "",
    "t/fresh/.wh.never-there": "",
    "t/.wh...": "",
  });
  const listing = await inLayers(workspace, [lower, upper], "cd /t; find . 2>&1 | sort | xargs");
  assert.is(listing, ". ./again ./again/new ./fresh ./kept ./late ./late/new ./opaque ./opaque/new");
});

test("an opaque root hides every lower layer", async (workspace) => {
  const program = execFileSync("tar", ["-xOf", ROOTS.busybox, "./bin/busybox"], { maxBuffer: 1 << 26 });
  const top = tar({ "bin/sh": { data: program, mode: 0o755 }, ".wh..wh..opq": "" });
  assert.is(await inLayers(workspace, [tar({ old: "" }), top], "echo /bin/* /o* /ho*"), "/bin/sh /o* /ho*");
});

test("a directory with no entry keeps what the lower layer says of it", async (workspace) => {
  const lower = tar({ "t/": { mode: 0o2750, uid: 7, gid: 8, mtime: 500 }, "t/reset/": { mode: 0o700 } });
  const upper = tar({ "t/new/file": "", "tmp/file": "", "t/.wh.reset": "", "t/reset/file": "" });
  const script = "stat -c '%a %u:%g %Y' /t; stat -c %a /t/new /t/reset /tmp";
  assert.is(await inLayers(workspace, [lower, upper], script), "2750 7:8 500\n755\n755\n1777");
});

test("hard links share a file, also one of a lower layer", async (workspace) => {
  const lower = tar({ "t/a": { data: "low", mode: 0o640 } });
  const upper = tar({ "u/b": { type: "1", link: "t/a" }, "u/c": "up", "u/d": { type: "1", link: "./u/c" } });
  const script = "[ /t/a -ef /u/b ]; [ /u/c -ef /u/d ]; cat /u/b /u/d; stat -c ' %a %h' /u/b";
  assert.is(await inLayers(workspace, [lower, upper], script), "lowup 640 2");
});

test("names, modes and special files arrive as they are", async (workspace) => {
  const long = `t/${"d".repeat(200)}/${"f".repeat(255)}`;
  const layer = tar([
    [long, "long "],
    ["t/caf\xe9", "latin "],
    ["t/setuid", { mode: 0o6755, uid: 1000, gid: 50 }],
    ["t/fifo", { type: "6", mode: 0o600 }],
    ["t/device", { type: "3", mode: 0o640 }],
    ["t/device-too", { type: "1", link: "t/device" }],
    ["t/closed/", { mode: 0o555 }],
    ["t/closed/file", { data: "closed ", mode: 0 }],
    ["t/twice/", {}],
    ["t/twice", "second"],
  ]);
  const script = `cd /t; cat /${long} $(printf 'caf\\351') closed/file twice; echo; stat -c '%A %u:%g' setuid fifo closed dev*`;
  const expected =
    "long latin closed second\n-rwsr-sr-x 1000:50\nprw------- 0:0\ndr-xr-xr-x 0:0\ncrw-r----- 0:0\ncrw-r----- 0:0";
  assert.is(await inLayers(workspace, [layer], script), expected);
});

test("file capabilities take effect, whichever namespace wrote them", async (workspace) => {
  const data = execFileSync("tar", ["-xOf", ROOTS.busybox, "./bin/busybox"], { maxBuffer: 1 << 26 });
  const bindService = (version, rootId) =>
    Buffer.from(`010000${version}00040000${"00".repeat(12)}${rootId}`, "hex").toString("latin1");
  const file = (value) => ({
    data,
    mode: 0o755,
    pax: { "SCHILY.xattr.security.capability": value, "SCHILY.xattr.user.note": "n" },
  });
  const layer = tar({ "two/grep": file(bindService("02", "")), "three/grep": file(bindService("03", "a0860100")) });
  await workspace.ok(["load"], { input: layout({ caps: image([BASE, layer]) }) });
  const input = "FROM caps\nRUN mv /two/grep /moved";
  await workspace.ok(["build", "--network=none", "-t", "rebuilt", "-"], { input });
  const { bytes } = await workspace.cubby(["save", "rebuilt"]);
  assert.ok(bytes.includes(`security.capability=${bindService("02", "")}\n`, "latin1"));
  assert.ok(bytes.includes("SCHILY.xattr.user.note=n\n"));
  for (const program of ["/two/grep", "/three/grep"]) {
    const args = ["run", "--rm", "--network=none", "-u", "app", "caps", program, "CapEff", "/proc/self/status"];
    assert.match(await workspace.ok(args), /\t0+400$/);
  }
});

test("plain, zstd, repeated and empty layers stack 127 deep", async (workspace) => {
  const [same, packed] = [tar({ "t/same": "same" }), tar({ "t/zstd": "zstd" })];
  const skippable = Buffer.from("502a4d1802000000abcd", "hex");
  const frames = [
    skippable,
    zstdCompressSync(packed.subarray(0, 514)),
    zstdCompressSync(packed.subarray(514)),
    skippable,
  ];
  const zstd = { blob: Buffer.concat(frames), diffId: sha256(packed), type: "tar+zstd" };
  const odd = [same, tar({ "t/.wh.same": "" }), same, tar({}), tar({}), Buffer.alloc(0), zstd];
  const numbered = Array.from({ length: 126 - odd.length }, (_, n) => tar({ [`n/${n}`]: "", "n/top": String(n) }));
  assert.is(
    await inLayers(workspace, [...odd, ...numbered], "cat /t/same /t/zstd /n/top; echo; ls /n | wc -l"),
    "samezstd118\n120",
  );
});

test("sparse files of every GNU format keep their holes, past 8 GiB", async (workspace) => {
  const fd = openSync(workspace.path("holes"), "w");
  for (let piece = 0; piece < 30; piece++) writeSync(fd, `piece ${piece}`, piece * 2 ** 20);
  writeSync(fd, "far", 9 * 2 ** 30);
  ftruncateSync(fd, 10 * 2 ** 30);
  closeSync(fd);
  const formats = [
    ["--format=gnu"],
    ...["0.0", "0.1", "1.0"].map((version) => ["--format=pax", `--sparse-version=${version}`]),
  ];
  const layers = formats.map((format, n) =>
    execFileSync("tar", ["-C", workspace.dir, "-cS", ...format, `--transform=s,^,s/${n},`, "holes"]),
  );
  rmSync(workspace.path("holes"));
  const at = (megabytes) => `dd if=$f bs=1M skip=${megabytes} count=1 2>/dev/null | tr -d '\\0'`;
  const script = `for f in /s/*; do ${at(29)}; ${at(9216)}; echo " $f $(stat -c %s $f) $(($(stat -c %b $f) < 2000))"; done`;
  assert.is(
    await inLayers(workspace, layers, script),
    [0, 1, 2, 3].map((n) => `piece 29far /s/${n}holes ${10 * 2 ** 30} 1`).join("\n"),
  );
});

test("a huge layer unpacks in little memory", async (workspace) => {
  const [piece, count] = [Buffer.alloc(2 ** 24), 64];
  const start = Buffer.concat([paxHeader({ size: piece.length * count }), header({ name: "huge" })]);
  const parts = [start, ...Array(count).fill(piece), tar({ after: "end" })];
  const packed = gzipSync(piece);
  const diffId = `sha256:${parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex")}`;
  const blob = Buffer.concat(parts.map((part) => (part === piece ? packed : gzipSync(part))));
  workspace.write({ "huge.tar": layout({ huge: image([BASE, { blob, diffId }]) }) });
  const { status, stderr } = await workspace.spawn("time", ["-f", "%M", "cubby", "load", "-i", "huge.tar"]).result;
  assert.is(status, 0, stderr);
  assert.ok(Number(stderr) < 200_000, `the peak was ${stderr} kB`);
  const script = "stat -c %s /huge; cat /after";
  assert.is(await workspace.ok(["run", "--rm", "--network=none", "huge", "sh", "-c", script]), `${2 ** 30}\nend`);
});

test("no entry reaches outside the layer", async (first) => {
  const workspace = first.another();
  workspace.write({ "outside/secret": "secret" });
  const outside = workspace.path("outside");
  const way = { type: "2", link: outside };
  await workspace.ok(["import", "-"], { input: tar({ out: way, "out/new": "", "out/.wh.secret": "" }) });
  const refused = async (files, pattern) =>
    assertRefused(await workspace.cubby(["import", "-"], { input: tar(files) }), 1, pattern);
  await refused({ "../../up": "" }, /outside the archive's root/);
  await refused({ out: way, stolen: { type: "1", link: "out/secret" } }, /hard link stolen leads to out\/secret/);
  assert.equal(readdirSync(outside), ["secret"]);
});

test("a damaged archive is refused and leaves nothing", async (first) => {
  const workspace = first.another();
  const whole = tar({ file: "x".repeat(5000) });
  const sparse = (map) => tar({ f: { data: "abc", pax: { "GNU.sparse.size": 10, "GNU.sparse.map": map } } });
  for (const [input, pattern] of [
    ["not an archive", /no valid header at byte 0/],
    [whole.subarray(0, 3000), /ends in the middle of a file/],
    [gzipSync(whole).subarray(0, 60), /invalid gzip data: unexpected end of file/],
    [header({ name: "pax", type: "x", size: 2 ** 30 }), /header is larger than/],
    [Buffer.concat(Array(20).fill(paxHeader({ a: 1 }))), /more than 16 extended headers/],
    [sparse("9,3"), /map of a sparse file is malformed/],
  ])
    assertRefused(await workspace.cubby(["import", "-"], { input }), 1, pattern);
  assert.equal(storeContents(workspace), []);
});

test("a layer that was not synced before the machine restarted is unpacked again", async (first) => {
  const workspace = first.another();
  await workspace.image();
  const layer = join(
    workspace.store,
    storeContents(workspace).find((path) => path.startsWith("layers/")),
  );
  rmSync(join(layer, "etc/group"));
  execFileSync("setfattr", ["-n", "user.cubby.unsynced", "-v", "an earlier boot", layer]);
  assert.match(await workspace.ok(["run", "--rm", "--network=none", "busybox", "cat", "/etc/group"]), "staff");
});

test.run();
