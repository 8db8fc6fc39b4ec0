import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ROOTS } from "../support/fixtures.ts";
import { ARCH, image, index, publish, sha256, storeContents, tar } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { reply, startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: true });
const APP = image([tar({ big: randomBytes(3 << 20) }), tar({ small: "x" })]);
const BIG = sha256(APP.blobs[1]);
let registry;

/** A fresh user, and a front to a registry that has APP as app:1. */
async function setUp(shared, habit) {
  registry ??= await startRegistry(shared).then(async ({ host }) => publish(host, "app:1", APP).then(() => host));
  const front = await startFront(shared, registry, habit);
  return { workspace: shared.another(), front, name: `${front.host}/app:1` };
}

const fetchesOf = (front, digest) => front.seen.filter(({ url, method }) => method === "GET" && url.endsWith(digest));

test("an index gives the image for the platform, passing over attestations", async (shared) => {
  const { workspace } = await setUp(shared);
  const entry = (architecture, variant, os = "linux") => [
    image([], { os, architecture, variant }),
    { platform: { os, architecture, variant } },
  ];
  const entries = [
    entry("unknown", undefined, "unknown"),
    entry(ARCH, "v9"),
    entry(ARCH),
    entry("arm", "v5"),
    entry("arm", "v6"),
  ];
  const list = index(entries);
  await publish(registry, "multi:1", list);
  const name = `${registry}/multi:1`;
  for (const [flags, chosen] of [
    [[], 2],
    [["--platform", "linux/arm/v5"], 3],
    [["--platform", "linux/arm/v7"], 4],
  ]) {
    await workspace.ok(["pull", ...flags, name]);
    const [{ Id, RepoDigests }] = JSON.parse(await workspace.ok(["image", "inspect", ...flags, name]));
    assert.equal([Id, RepoDigests], [entries[chosen][0].id, [`${registry}/multi@${list.digest}`]]);
  }
  const offered = new RegExp(
    `no matching manifest for linux/s390x .* has: linux/${ARCH}/v9, linux/${ARCH}, linux/arm/v5, linux/arm/v6\\.`,
  );
  assertRefused(await workspace.cubby(["pull", "--platform", "linux/s390x", name]), 1, offered);
  assertRefused(
    await workspace.cubby(["pull", "--platform", "linux/s390x", `${registry}/app:1`]),
    1,
    /no matching manifest/,
  );
});

test("a pull by digest gives no tag, and checks the manifest", async (shared) => {
  const { workspace, front } = await setUp(shared);
  const name = `${front.host}/app@${APP.digest}`;
  assert.is(await workspace.ok(["pull", "-q", name]), name);
  assert.is(await workspace.ok(["images", "--format", "{{.Tag}} {{.Digest}}"]), `<none> ${APP.digest}`);
  front.habit = (_request, response) => response.setHeader("docker-content-digest", APP.digest).end(`${APP.manifest} `);
  for (const wanted of [name, `${front.host}/app:1`])
    assertRefused(await shared.another().cubby(["pull", wanted]), 1, /manifest .* is corrupt/);
});

test("what is not an image is refused with its reason", async (shared) => {
  const { workspace, front, name } = await setUp(shared);
  const manifest = JSON.parse(APP.manifest);
  for (const [body, pattern] of [
    ["<html>", /not JSON/],
    [" ".repeat(5 << 20), /larger than 4194304 bytes/],
    [JSON.stringify({ schemaVersion: 1 }), /retired schema 1/],
    [
      JSON.stringify({ ...manifest, config: { ...manifest.config, digest: "sha256:../../x" } }),
      /valid size or sha256 digest/,
    ],
    [JSON.stringify({ ...manifest, config: { ...manifest.config, mediaType: "application/x-chart" } }), /artifact/],
    [JSON.stringify({ ...manifest, layers: [] }), /list different layers/],
  ]) {
    front.habit = (request, response, pass) => (request.url.includes("/manifests/") ? response.end(body) : pass());
    assertRefused(await workspace.cubby(["pull", name]), 1, pattern);
  }
});

test("a corrupt blob is refused, and the next pull succeeds", async (shared) => {
  const { workspace, front, name } = await setUp(shared);
  const flipped = (at) => Buffer.from(APP.blobs[1]).fill("!", at, at + 4);
  for (const body of [
    flipped(10),
    flipped(2 << 20),
    Buffer.concat([APP.blobs[1], Buffer.alloc(9)]),
    APP.blobs[1].subarray(0, 99),
  ]) {
    front.habit = (request, response, pass) => (request.url.endsWith(BIG) ? response.end(body) : pass());
    assertRefused(await workspace.cubby(["pull", name]), 1, new RegExp(`blob ${BIG} is corrupt`));
    assert.not.match(storeContents(workspace).join(), new RegExp(`${BIG.slice(7)}|images/|tmp/`));
  }
  front.habit = (_request, _response, pass) => pass();
  await workspace.ok(["pull", name]);
});

test("a pull mends a damaged record of its image", async (shared) => {
  const { workspace, name } = await setUp(shared);
  await workspace.ok(["pull", name]);
  workspace.write({ [`.local/share/cubby/images/${APP.id.slice(7)}`]: '{"id":' });
  await workspace.ok(["pull", name]);
  assert.is(await workspace.ok(["system", "check"]), "No faults found.");
});

test("429 and 5xx are tried again, after the wait that the registry asks for", async (shared) => {
  const times = [];
  const { workspace, front, name } = await setUp(shared, (request, response, pass) => {
    if (request.url.endsWith(BIG) && fetchesOf(front, BIG).length < 3) return reply(response, 503);
    if (!request.url.includes("/manifests/") || times.push(Date.now()) > 1) return pass();
    reply(response, 429, {}, { "retry-after": "1" });
  });
  await workspace.ok(["pull", name]);
  assert.ok(times[1] - times[0] >= 990);
  front.habit = (_request, response) =>
    reply(response, 429, { errors: [{ message: "pull rate limit" }] }, { "retry-after": "21600" });
  assertRefused(await workspace.cubby(["pull", name]), 1, /toomanyrequests: .*pull rate limit/);
  front.habit = (_request, response) => reply(response, 500, {}, { "retry-after": "0" });
  assertRefused(await workspace.cubby(["pull", name]), 1, /answered 500/);
});

test("a broken or stalled download resumes, with or without ranges", async (shared) => {
  const blob = APP.blobs[1];
  const { workspace, front, name } = await setUp(shared, (request, response, pass) => {
    const attempt = request.url.endsWith(BIG) ? fetchesOf(front, BIG).length : 0;
    if (attempt !== 1 && attempt !== 2) return pass();
    response.writeHead(200, { "content-length": blob.length });
    response.write(blob.subarray(0, attempt << 20), () => attempt === 1 && response.socket.end());
  });
  await workspace.ok(["pull", name], { env: { CUBBY_REGISTRY_TIMEOUT: "2s" } });
  const [first, second, third] = fetchesOf(front, BIG).map(({ headers }) =>
    Number(/\d+/.exec(headers.range ?? "0")[0]),
  );
  assert.ok(first === 0 && second <= 1 << 20 && third > 1 << 20, `the downloads began at ${[first, second, third]}`);
});

test("layers download side by side, two pulls fetch each once, and a prune meanwhile takes nothing", async (shared) => {
  const held = [];
  const { workspace, front, name } = await setUp(shared, (request, _response, pass) =>
    request.url.endsWith(BIG) ? held.push(pass) : pass(),
  );
  const pulls = [1, 2].map(() => workspace.start(["pull", name]));
  const said = (pull, text) => pull.output("stderr").includes(text);
  await eventually(
    () =>
      held.length > 0 &&
      pulls.every((pull) => said(pull, "Pulling fs")) &&
      pulls.some((pull) => said(pull, "Download complete")),
  );
  await workspace.ok(["system", "prune", "-af"]);
  held[0]();
  for (const pull of pulls) assert.is((await pull.result).status, 0, pull.output("stderr"));
  assert.equal(
    APP.blobs.slice(1).map((blob) => fetchesOf(front, sha256(blob)).length),
    [1, 1],
  );
  assert.is((await workspace.cubby(["save", name])).status, 0);
});

test("--all-tags follows a paged list", async (shared) => {
  const { workspace, front } = await setUp(shared, (request, response, pass) => {
    if (request.url.endsWith("/tags/list"))
      reply(response, 200, { tags: ["a"] }, { link: '</v2/paged/tags/list?last=a>; rel="next"' });
    else if (request.url.endsWith("?last=a")) reply(response, 200, { tags: ["b", `sha256-${"0".repeat(64)}.sig`] });
    else pass();
  });
  for (const tag of ["a", "b"]) await publish(registry, `paged:${tag}`, image([], { author: tag }));
  await workspace.ok(["pull", "-a", `${front.host}/paged`]);
  assert.equal((await workspace.ok(["images", "--format", "{{.Tag}}"])).split("\n").sort(), ["a", "b"]);
});

test("run pulls always, when missing, or never", async (shared) => {
  const { workspace } = await setUp(shared);
  const base = readFileSync(ROOTS.busybox);
  const release = (text) => publish(registry, "moving:1", image([base, tar({ text })]));
  const run = (policy) =>
    workspace.cubby(["run", "--rm", "--network=none", `--pull=${policy}`, `${registry}/moving:1`, "cat", "/text"]);
  await release("old");
  assertRefused(await run("never"), 125, /No such image/);
  assert.is((await run("missing")).stdout, "old");
  await release("new");
  assert.is((await run("missing")).stdout, "old");
  const { stdout, stderr } = await run("always");
  assert.is(stdout, "new");
  assert.match(stderr, "Already exists");
});

test("a terminal gets progress bars", async (shared) => {
  const { workspace, name } = await setUp(shared);
  const { stdout } = await workspace.shell(`script -qec 'cubby pull ${name}' /dev/null`);
  assert.match(stdout, /Downloading \[=*> *\] +[\d.]+k?M?B\/3\.1\d*MB/);
  assert.match(stdout, "\x1b[2K");

  // Quick to fetch and slow to unpack, so that the download nearly always ends first.
  await publish(registry, "packed:1", image([tar({ dull: Buffer.alloc(64 << 20, "a"), rest: randomBytes(8 << 20) })]));
  const pullAgain = `cubby rmi -f ${registry}/packed:1; script -qec 'cubby pull ${registry}/packed:1' /dev/null`;
  await eventually(async () => /Extracting \[=*> *\].*Pull complete/s.test((await workspace.shell(pullAgain)).stdout));
});

test(
  "a full disk is named, and the pull succeeds once there is room",
  async (shared) => {
    const { workspace, name } = await setUp(shared);
    const disk = workspace.mkdir("disk");
    execFileSync("mount", [
      "-t",
      "tmpfs",
      "-o",
      `size=4m,uid=${workspace.user.uid},gid=${workspace.user.gid}`,
      "tmpfs",
      disk,
    ]);
    workspace.defer(() => execFileSync("umount", ["-l", disk]));
    const env = { CUBBY_HOME: disk };
    assertRefused(await workspace.cubby(["pull", name], { env }), 1, /no space left on device.*Free some space/);
    execFileSync("mount", ["-o", "remount,size=16m", disk]);
    await workspace.ok(["pull", name], { env });
    assert.match((await workspace.shell("cat /dev/zero > disk/filler")).stderr, "No space left");
    assert.match(await workspace.ok(["rmi", name], { env }), "Deleted");
    assert.equal(storeContents({ store: disk }), []);
  },
  { needsRoot: true },
);

test("images travel where user namespaces are forbidden", async (shared) => {
  const { workspace } = await setUp(shared);
  const closed = tar({ "./": { mode: 0o555 }, "d/": { mode: 0, uid: 5 }, "d/f": { mode: 0 }, "d/g": "" });
  await publish(registry, "closed:1", image([closed, tar({ "d/.wh.g": "", "d/e/h": "" })]));
  const [name, copy] = [`${registry}/closed:1`, `${registry}/copy:1`];
  const steps = `cubby pull ${name}; cubby tag ${name} ${copy}; cubby push ${copy}; cubby save -o a.tar ${copy}
    cubby rmi ${name} ${copy}; cubby load -i a.tar; cubby rmi ${copy}; ! unshare -U true`;
  const jail = `echo 1 > /proc/sys/user/max_user_namespaces; unshare --map-user=7 --map-group=7 sh -ec "$0"`;
  const { status, stdout, stderr } = await workspace.spawn("unshare", ["-r", "sh", "-ec", jail, steps]).result;
  assert.is(status, 0, stderr);
  assert.match(stdout, `Loaded image: ${copy}`);
  assert.equal(storeContents(workspace), []);
});

test.run();
