// What the xz program can write.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { image, layout, sha256, tar } from "../support/images.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: true });
const random = seededRandom();
const xz = (input, flags = "-0") => execFileSync("xz", flags.split(" "), { input, maxBuffer: 1 << 26 });

/** Rich in the bytes by which the filters know a branch. */
const OPCODES = [0xe8, 0xe9, 0, 0xff, 0xeb, 0xf0, 0xf8, 0x48, 0x40, 0x7f, 0x90, 0x94, 0x50, 0x10, 1];
const CODE = Buffer.alloc(150_001).map(() => (random.below(4) ? random.pick(OPCODES) : random.below(256)));

async function assertImports(workspace, input, archive) {
  const id = await workspace.ok(["import", "-"], { input });
  assert.equal((await workspace.inspect(id)).RootFS.Layers, [sha256(archive)]);
}

test("every check and filter, in streams of several blocks", async (workspace) => {
  const filters = ["x86", "x86=start=4096", "arm", "armthumb", "arm64", "powerpc", "sparc", "ia64", "delta=dist=7"];
  const variants = [
    ...["none", "crc32", "crc64", "sha256"].map((check) => `-0 --check=${check} -T2 --block-size=70001`),
    ...filters.map((filter) => `--${filter} --lzma2=preset=0`),
    "--delta --x86 --lzma2=preset=0 --block-size=70001",
    "--lzma2=dict=96MiB,mode=fast,mf=hc3",
  ];
  const archive = tar({ code: Buffer.concat(variants.map(() => CODE)) });
  const streams = variants.map((flags, index) =>
    xz(
      archive.subarray(index * CODE.length, index + 1 < variants.length ? (index + 1) * CODE.length : undefined),
      flags,
    ),
  );
  await assertImports(workspace, Buffer.concat([xz(""), Buffer.alloc(8), ...streams]), archive);
});

test("xz files that lie uncompressed in an xz file are only data", async (workspace) => {
  const archive = tar({ inner: Buffer.concat([1, 2].map(() => xz(randomBytes(200_000)))) });
  await assertImports(workspace, xz(archive), archive);
});

test("a layer can wait for the xz layer beneath it", async (workspace) => {
  const lower = tar({ a: "a", code: CODE });
  const upper = tar({ b: { type: "1", link: "a" }, zeros: Buffer.alloc(4 << 20) });
  const layers = [
    { blob: xz(lower, "-0 --block-size=4096"), diffId: sha256(lower) },
    { blob: xz(upper), diffId: sha256(upper) },
  ];
  assert.is(await workspace.ok(["load"], { input: layout({ "two:1": image(layers) }) }), "Loaded image: two:1");
});

test("damage, and a filter that is not known, are refused", async (workspace) => {
  const refused = async (input, pattern) =>
    assertRefused(await workspace.cubby(["import", "-"], { input }), 1, pattern);
  const archive = tar({ noise: randomBytes(200_000) });
  for (const check of ["crc32", "crc64", "sha256"]) {
    const packed = xz(archive, `-0 --check=${check}`);
    packed[100_000] ^= 1;
    await refused(packed, /invalid xz data: it is corrupt/);
  }
  const packed = xz(archive, "-T1 --x86 --lzma2=preset=0");
  for (const end of [100_000, -1]) await refused(packed.subarray(0, end), /invalid xz data: unexpected end of file/);
  const blockHeader = packed.subarray(12, 24);
  blockHeader[2] = 11;
  blockHeader.writeUInt32LE(crc32(blockHeader.subarray(0, 8)), 8);
  await refused(packed, /cannot read xz data with the filter 11.*xz -d/);
});

test.run();
