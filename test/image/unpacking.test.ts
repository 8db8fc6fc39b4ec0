// Layers are inflated, and their small files made, on other threads. The result must be that of one entry after another.
import { createHash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { image, layout, sha256, tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";
import { BASE, inLayers } from "./stacks.ts";

const test = suite({ shared: true });
const fillers = (directory, count) => Array.from({ length: count }, (_, index) => [`${directory}/${index}`, "x"]);
const load = (workspace, layer) => workspace.cubby(["load"], { input: layout({ bad: image([BASE, layer]) }) });

test("thousands of files of every size arrive whole, with their owners, modes and times", async (workspace) => {
  const sizes = [0, 1, 511, 4096, 9000, 65535, 65536, 300, 70, 2000];
  const files = Array.from({ length: 3000 }, (_, index) => {
    const data = randomBytes(index === 1500 ? 11 << 20 : sizes[index % sizes.length]);
    const [mode, uid] = [[0o644, 0o4755, 0o400][index % 3], index % 7];
    return [`t/${100 + (index % 41)}/${1000 + index}`, { data, mode, uid, gid: 2 * uid, mtime: index }];
  });
  const listed = await inLayers(workspace, [tar(files)], "stat -c '%n %a %u %g %Y' t/*/*; md5sum t/*/*");
  const sorted = files.toSorted(([one], [other]) => (one < other ? -1 : 1));
  assert.equal(listed.split("\n"), [
    ...sorted.map(([name, { mode, uid, gid, mtime }]) => `${name} ${mode.toString(8)} ${uid} ${gid} ${mtime}`),
    ...sorted.map(([name, { data }]) => `${createHash("md5").update(data).digest("hex")}  ${name}`),
  ]);
});

for (const gap of [0, 130, 2000])
  test(`the later of two entries for one file wins, with ${gap} others between them`, async (workspace) => {
    const layer = tar([
      ["t/real/", {}],
      ["t/alias", { type: "2", link: "real" }],
      ["t/file-then-file", "1"],
      ["t/file-then-large", "1"],
      ["t/file-then-link", "1"],
      ["t/file-then-directory", "1"],
      ["t/link-then-file", { type: "2", link: "real/linked" }],
      ["t/real/by-alias", "1"],
      ["t/real/linked", "2"],
      ["t/tree-then-link/a", "1"],
      ["t/tree-then-file/a", "1"],
      ...fillers("t/real", gap),
      ["t/alias/by-alias", "2"],
      ["t/file-then-file", "2"],
      ["t/file-then-large", "2".repeat(70_000)],
      ["t/file-then-link", { type: "2", link: "real/linked" }],
      ["t/file-then-directory/", {}],
      ["t/file-then-directory/a", "2"],
      ["t/tree-then-link", { type: "2", link: "real/linked" }],
      ["t/tree-then-file", { data: "2", uid: 5, mode: 0o4711, mtime: 7 }],
      ["t/link-then-file", "3"],
      ["t/hard", { type: "1", link: "t/alias/by-alias" }],
    ]);
    const script = `cd /t; for f in real/by-alias file-then-[fl]* */a tree-* hard link-*; do head -c1 $f; done
      stat -c ' %u %a %Y' tree-then-file`;
    assert.is(await inLayers(workspace, [layer], script), "222222223 5 4711 7");
  });

test("a file that cannot be made is named, wherever it stands in its layer", async (workspace) => {
  const name = `t/${"n".repeat(256)}`;
  const tooLong = tar([...fillers("t", 200), [name, "x"], ...fillers("u", 400)]);
  assertRefused(await load(workspace, tooLong), 1, new RegExp(`cannot write ${name}: .*name too long`));
  assertRefused(await load(workspace, tar({ file: "x", "file/a": "x" })), 1, /cannot write file\/a: not a directory/);
});

test("gzip may come in members and be padded, but not be cut, damaged or followed by other bytes", async (workspace) => {
  const archive = tar({ a: randomBytes(3 << 20), b: "end" });
  const [whole, diffId] = [gzipSync(archive), sha256(archive)];
  const damaged = Buffer.from(whole).fill(1, 5000, 5001 + Number(whole[5000] === 1));
  for (const [blob, pattern] of [
    [whole.subarray(0, 2 << 20), /invalid gzip data: unexpected end of file/],
    [whole.subarray(0, -3), /invalid gzip data: unexpected end of file/],
    [Buffer.concat([whole, Buffer.from("more")]), /invalid gzip data: incorrect header check/],
    [damaged, /does not unpack to sha256:|invalid gzip data/],
  ])
    assertRefused(await load(workspace, { blob, diffId }), 1, pattern);
  const members = [archive.subarray(0, 700), "", archive.subarray(700)].map((part) => gzipSync(part));
  const blob = Buffer.concat([...members, Buffer.alloc(3 << 20)]);
  assert.is(await inLayers(workspace, [{ blob, diffId }], "stat -c %s a; cat b"), `${3 << 20}\nend`);
});

test.run();
