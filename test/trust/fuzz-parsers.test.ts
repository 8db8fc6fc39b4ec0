// A parser gives a result or a CubbyError. Dockerfiles, templates, patterns and DNS are fuzzed beside their own tests.
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import * as assert from "uvu/assert";
import { CubbyError } from "../../src/base/errors.ts";
import { parseSubnet } from "../../src/base/ip.ts";
import { decodeText } from "../../src/base/text.ts";
import { parseDuration, parseSize } from "../../src/base/units.ts";
import { Fields } from "../../src/commands/cli/fields.ts";
import { parseMountFlag } from "../../src/commands/container/request/mount-flag.ts";
import { applyPorts } from "../../src/commands/container/request/publish.ts";
import { parseUlimits } from "../../src/engine/syntax/ulimits.ts";
import { parseConfig, parseDocument, selectManifest } from "../../src/image/manifest.ts";
import { parsePlatform } from "../../src/image/platform.ts";
import { parseReference } from "../../src/image/reference.ts";
import { parseChallenge } from "../../src/image/registry/challenge.ts";
import { readTar } from "../../src/image/tar/read.ts";
import { withImageDefaults } from "../../src/runtime/container/image-defaults.ts";
import { parseBind } from "../../src/runtime/volumes/bind-syntax.ts";
import { parseTmpfsOptions } from "../../src/runtime/volumes/tmpfs-options.ts";
import { profileFilter } from "../../src/sandbox/seccomp/profile.ts";
import { image, index, tar } from "../support/images.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 1500);
const random = seededRandom();

/** Whether the input was accepted. */
async function attempt(input, parse) {
  try {
    await parse(input);
    return true;
  } catch (error) {
    assert.instance(error, CubbyError, `${inspect(input).slice(0, 1000)}: ${error.stack}`);
    return false;
  }
}

async function fuzz(invent, parse) {
  let accepted = 0;
  for (let round = 0; round < ROUNDS; round++) if (await attempt(invent(), parse)) accepted++;
  assert.ok(accepted > 0, "no input was sound enough to get through");
}

const TEXTS = [
  ["host.io:5000/a_b/c-d.e:v1.0", parseReference],
  ["linux/arm/v7", parsePlatform],
  ['Bearer realm="https://a/b",service="c\\"d",scope=e', parseChallenge],
  ['type=volume,src=a,dst=/b,"volume-opt=o=c,d",ro=true', parseMountFlag],
  ["/a:/b:ro,rslave", parseBind],
  ["size=1m,mode=1777,noexec", parseTmpfsOptions],
  ["[::1]:80-82:90-92/udp", (text) => applyPorts([text], [], { config: {}, hostConfig: {} })],
  ["nofile=10:20", (text) => parseUlimits([text])],
  ['a,"b,""c"', (text) => new Fields("--flag", text)],
  ["1h2.5m30s", (text) => parseDuration(text, "time")],
  ["1.5 GiB", (text) => parseSize(text, "size")],
  ["fd00::10.0.0.1/64", parseSubnet],
  ["\ufeffa\r\nb\r", (text) => decodeText(Buffer.from(text), "file")],
];

test("damaged values of flags and headers", async () => {
  for (const [sample, parse] of TEXTS) {
    const pieces = [...sample, ..."\0\n\\%é\udc80", "99999999999999999999", "__proto__", "constructor"];
    await fuzz(() => {
      const at = random.below(sample.length);
      return sample.slice(0, at) + random.text(pieces, 3) + sample.slice(at + random.below(8));
    }, parse);
  }
});

test("no repeated piece of a value makes a pattern run away", async () => {
  for (const [sample, parse] of TEXTS) {
    for (let at = 0; at < sample.length; at++) {
      for (const length of [1, 2]) {
        const text = `${sample.slice(0, at)}${sample.slice(at, at + length).repeat(1000)}\x01`;
        // Only a script's timeout can end a match that is under way.
        await attempt(text, () => runInNewContext("parse(text)", { parse, text }, { timeout: 30_000 }));
      }
    }
  }
});

const ODD_VALUES = [null, true, -1, 1e300, "", "x", [], [null], [[]], {}, { toString: 1 }, undefined];

/** The document with one value, somewhere, replaced. */
function mutated(value) {
  if (typeof value !== "object" || Object.keys(value).length === 0 || random.below(8) === 0)
    return random.pick(ODD_VALUES);
  const key = random.pick(Object.keys(value));
  return Object.assign(structuredClone(value), { [key]: mutated(value[key]) });
}

const damagedJson = (document) => () => Buffer.from(String(JSON.stringify(mutated(document))));

test("damaged manifests, indexes, configurations and seccomp profiles", async () => {
  const platform = { os: "linux", architecture: "arm", variant: "v7" };
  const config = {
    Env: ["A=1"],
    Cmd: ["a"],
    Labels: { a: "b" },
    Volumes: { "/a": {} },
    Healthcheck: { Test: ["CMD"] },
  };
  const plain = image([tar({ a: "a" })], { config, history: [{}] });
  const fetch = async () => parseDocument(plain.manifest, "image");
  for (const { manifest } of [plain, index([[plain, { platform, annotations: {} }]])])
    await fuzz(damagedJson(JSON.parse(manifest)), (bytes) =>
      selectManifest(parseDocument(bytes, "image"), platform, "image", fetch),
    );
  await fuzz(damagedJson(JSON.parse(plain.blobs[0])), (bytes) =>
    withImageDefaults({}, parseConfig(bytes, 1, "image").config ?? {}),
  );

  const args = [{ index: 0, value: 1, valueTwo: 1, op: "SCMP_CMP_MASKED_EQ" }];
  const rule = {
    names: ["read"],
    action: "SCMP_ACT_ERRNO",
    errnoRet: 1,
    args,
    includes: { caps: [], minKernel: "4.8" },
  };
  const profile = { defaultAction: "SCMP_ACT_ALLOW", architectures: ["SCMP_ARCH_X86"], syscalls: [rule] };
  await fuzz(damagedJson(profile), (bytes) => profileFilter(String(bytes), []));
});

test("damaged archives", async () => {
  const sound = tar({
    ["long/".repeat(30)]: "",
    file: { data: "abc", pax: { size: 3, mtime: "1.5", uid: 7, "SCHILY.xattr.user.a": "b" } },
    sparse: { data: "abc", pax: { "GNU.sparse.size": 10, "GNU.sparse.map": "2,3" } },
    link: { type: "1", link: "file" },
  });
  const used = [...sound.keys()].filter((at) => sound[at] !== 0);
  const invent = () => {
    const bytes = Buffer.from(sound);
    for (let left = 1 + random.below(3); left > 0; left--) {
      const at = random.pick(used);
      bytes[at] = random.pick([...Buffer.from("0179-.e xLKSg\n\0"), 0x80, 0xff]);
      const block = bytes.subarray(at & ~511, (at & ~511) + 512);
      if (!block.includes("ustar")) continue;
      const sum = block.fill(" ", 148, 156).reduce((total, byte) => total + byte, 0);
      block.write(sum.toString(8).padStart(7, "0"), 148);
    }
    return bytes;
  };
  await fuzz(invent, async (bytes) => {
    for await (const { size, uid, path } of readTar(ReadableStream.from([bytes]).values()))
      assert.ok(Number.isSafeInteger(size) && size >= 0 && uid >= 0 && !path.startsWith("../"));
  });
});

test.run();
