// One name with the images of several platforms.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { formatPlatform, parsePlatform, platformRank } from "../../src/image/platform.ts";
import { assertRefused } from "../support/assertions.ts";
import { firstRelease } from "../support/first-release.ts";
import { ARCH, image, index, layout, publish, storeContents, tar } from "../support/images.ts";
import { architecturesIn, baseEntry, FOREIGN, fetchJson } from "../support/platforms.ts";
import { startRegistry } from "../support/registry.ts";
import { startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";

const ENTRIES = [FOREIGN, ARCH, "s390x"].map(baseEntry);
const [[THEIRS], [OURS]] = ENTRIES;
const ATTESTATION = [
  image([tar({ about: "" })], { os: "unknown", architecture: "unknown" }),
  {
    platform: { os: "unknown", architecture: "unknown" },
    annotations: { "vnd.docker.reference.type": "attestation-manifest", "vnd.docker.reference.digest": OURS.digest },
  },
];
const BASE = index([...ENTRIES, ATTESTATION]);
let host;
const test = suite({
  async shared(workspace) {
    ({ host } = await startRegistry(workspace));
    await publish(host, "base:1", BASE);
  },
});

const idOf = (workspace, ...args) => workspace.ok(["image", "inspect", "-f", "{{.Id}}", ...args]);

test("platforms are named and matched as containerd does it", () => {
  const spellings = {
    "linux/arm64": ["linux/arm64/v8", "aarch64", "Linux/ARM64/8", "linux/arm64/v8.0"],
    "linux/arm/v7": ["linux/arm", "armhf", "linux/arm/7"],
    "linux/amd64": ["linux/amd64/v1", "x86_64"],
    "linux/386": ["i386"],
  };
  for (const [name, others] of Object.entries(spellings))
    for (const other of others) assert.is(formatPlatform(parsePlatform(other)), name);
  const order = (wanted, ...offered) =>
    offered
      .map((text) => [text, platformRank(parsePlatform(text), parsePlatform(wanted))])
      .filter(([, rank]) => rank >= 0)
      .sort(([, one], [, other]) => one - other)
      .map(([text]) => text);
  assert.equal(order("linux/amd64/v2", "386", "amd64", "linux/amd64/v3", "arm64"), ["amd64", "386"]);
  assert.equal(order("arm64", "armel", "arm", "386", "arm64"), ["arm64", "arm", "armel"]);
  assert.equal(order("386", "amd64"), []);
});

test("pulls add platforms to a name, which leads to the host's, and one that is up to date asks with HEAD", async (shared) => {
  const [workspace, front] = [shared.another(), await startFront(shared, host)];
  const name = `${front.host}/base:1`;
  await workspace.ok(["pull", "--platform", FOREIGN, name]);
  assert.is(await idOf(workspace, name), THEIRS.id);
  assert.is(await workspace.ok(["run", "--name=kept", name, "cat", "/arch"]), ARCH);
  assert.equal([await idOf(workspace, name), await idOf(workspace, "--platform", FOREIGN, name)], [OURS.id, THEIRS.id]);
  assert.is(await workspace.ok(["images", "-q", "--no-trunc"]), OURS.id);
  const tree = new RegExp(`^${name} .* U\n├─ linux/${FOREIGN} .*B\n├─ linux/${ARCH} .* U\n└─ linux/s390x .* 0B$`, "m");
  assert.match(await workspace.ok(["images", "--tree"]), tree);
  const never = await workspace.cubby(["run", "--pull=never", "--platform=s390x", name]);
  assertRefused(never, 125, /does not provide the specified platform \(linux\/s390x\)/);

  assert.not.match(await workspace.ok(["image", "prune", "-af"]), /deleted/i);
  front.seen.length = 0;
  assert.match(await workspace.ok(["pull", "--platform", FOREIGN, name]), "Image is up to date");
  assert.equal(
    front.seen.filter(({ url }) => url !== "/v2/").map(({ method }) => method),
    ["HEAD"],
  );

  await workspace.ok(["tag", name, `${host}/part`]);
  await workspace.ok(["push", `${host}/part`]);
  assert.equal(architecturesIn(await fetchJson(host, "part/manifests/latest")), [FOREIGN, ARCH]);
  assert.match(await workspace.ok(["push", "--platform", FOREIGN, `${host}/part`]), THEIRS.digest);
  await workspace.ok(["rm", "kept"]);
  await workspace.ok(["rmi", "-f", OURS.id]);
  await workspace.ok(["image", "prune", "-f"]);
  assert.equal(storeContents(workspace), []);
});

test("an index goes through load, save and push whole, and rmi takes one platform or all", async (shared) => {
  const [workspace, other] = [shared.another(), shared.another()];
  const name = `${host}/whole:1`;
  await workspace.ok(["load"], { input: layout({ [name]: BASE }) });
  await workspace.ok(["image", "prune", "-f"]);
  await other.ok(["load"], { input: (await workspace.cubby(["save", name])).bytes });
  assert.match(await other.ok(["push", name]), `1: digest: ${BASE.digest}`);

  assert.is(await other.ok(["rmi", "--platform", FOREIGN, name]), `Deleted: ${THEIRS.id}`);
  await other.ok(["push", name]);
  assert.equal(architecturesIn(await fetchJson(host, "whole/manifests/1")), [ARCH, "s390x", "unknown"]);
  assert.match(await other.ok(["rmi", name]), /^Untagged: .*:1\n(Untagged: .*\n)+Deleted: .*\nDeleted: .*$/);
  assert.equal(storeContents(other), []);

  await other.ok(["load"], { input: (await workspace.cubby(["save", "--platform", `s390x,${FOREIGN}`, name])).bytes });
  assertRefused(await other.cubby(["history", "--platform", ARCH, name]), 1, /it is for linux\/s390x, linux\//);

  writeFileSync(join(workspace.store, "targets.json"), "[");
  assert.match(await workspace.ok(["system", "check", "--repair"]), "the platforms of names are damaged");
  assert.is((await workspace.ok(["images", "-q"])).split("\n").length, 3);
});

test("a name that the first release pulled for another platform gains the host's, and that release still reads it", async (shared) => {
  const workspace = shared.another();
  const name = `${host}/base:1`;
  const old = async (...args) => (await workspace.spawn(firstRelease(workspace), args).result).stdout.trim();
  await old("pull", "--platform", FOREIGN, name);
  assert.is(await workspace.ok(["run", "--rm", name, "cat", "/arch"]), ARCH);
  assert.is(await idOf(workspace, "--platform", FOREIGN, name), THEIRS.id);
  assert.is(await old("image", "inspect", "-f", "{{.Id}}", name), OURS.id);
});

test("a loop that mirrors each platform and joins them gives every image once", async (shared) => {
  const workspace = shared.another();
  const { status, stderr } = await workspace.shell(`set -e
    for arch in ${FOREIGN} ${ARCH} s390x; do
      cubby pull --platform $arch ${host}/base:1; cubby tag ${host}/base:1 ${host}/mirror:$arch; cubby push ${host}/mirror:$arch
    done
    cubby manifest create ${host}/mirror:all ${host}/mirror:s390x ${host}/mirror:${FOREIGN} ${host}/mirror:${ARCH}
    cubby manifest annotate --arch s390x ${host}/mirror:all ${host}/mirror:s390x; cubby manifest push ${host}/mirror:all`);
  assert.is(status, 0, stderr);
  const { manifests } = JSON.parse(await workspace.ok(["manifest", "inspect", `${host}/mirror:all`]));
  const pairOf = (digest, { platform }) => `${platform.architecture} ${digest}`;
  assert.equal(
    manifests.map((entry) => pairOf(entry.digest, entry)).sort(),
    ENTRIES.map(([{ digest }, fields]) => pairOf(digest, fields)).sort(),
  );
});

test.run();
