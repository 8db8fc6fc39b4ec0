// One-shot runners: each build starts from an empty store.
import { cpSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { publish } from "../support/images.ts";
import { freePort } from "../support/ports.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { Project } from "./building.ts";

let host;
const test = suite({
  async shared(workspace) {
    ({ host } = await startRegistry(workspace));
    await workspace.image();
    await workspace.ok(["tag", "busybox", `${host}/base`]);
    await workspace.ok(["push", `${host}/base`]);
  },
});

const SLOW = "RUN head -c 9999 /dev/urandom > /slow";

function runner(workspace, source = "one") {
  const dockerfile = `FROM ${host}/base AS maker\n${SLOW}\nCOPY source /
FROM ${host}/base\nCOPY --from=maker /slow /source /\nRUN cat /slow /source > /both`;
  return new Project(workspace.another(), dockerfile, { source });
}

test("a registry cache in mode max spares every stage", async (workspace) => {
  const flags = [
    "--cache-from",
    `type=registry,ref=${host}/cache:max`,
    "--cache-to",
    `type=registry,ref=${host}/cache:max,mode=max`,
  ];
  const first = await runner(workspace).build(flags);
  assert.match(first.stderr, /WARNING: building without the cache/);
  const headers = { accept: "application/vnd.oci.image.manifest.v1+json" };
  const manifest = await (await fetch(`http://${host}/v2/cache/manifests/max`, { headers })).json();
  assert.is(manifest.config.mediaType, "application/vnd.oci.image.config.v1+json");
  // The first release wrote a type of its own, which is still read.
  manifest.config.mediaType = "application/vnd.cubby.buildcache.v1+json";
  await publish(host, "cache:max", { manifest: JSON.stringify(manifest), mediaType: headers.accept, blobs: [] });
  const second = runner(workspace);
  const { ran, id } = await second.build(flags);
  assert.equal([ran, id], [[], first.id]);
  assert.is(await second.workspace.ok(["run", "--rm", id, "tail", "-c3", "/both"]), "one");
  assert.equal((await runner(workspace, "two").build(flags)).cached, [SLOW]);
});

test("a directory in mode min spares the final image, and a damaged one only costs time", async (workspace) => {
  const first = runner(workspace);
  const { id } = await first.build(["--cache-to", "type=local,dest=../cache"]);
  const directory = workspace.path("carried");
  cpSync(first.workspace.path("cache"), directory, { recursive: true });
  const flags = ["--cache-from", `type=local,src=${directory}`];
  const second = await runner(workspace).build(flags);
  assert.equal([second.ran, second.id], [[], id]);
  assert.equal((await runner(workspace, "two").build(flags)).cached, []);
  const blobs = readdirSync(join(directory, "blobs/sha256")).map((name) => join(directory, "blobs/sha256", name));
  for (const path of blobs.filter((path) => statSync(path).size > 9999))
    writeFileSync(path, Buffer.alloc(statSync(path).size));
  const third = await runner(workspace).build(flags);
  assert.match(third.stderr, /WARNING: a layer of the cache .* is built again: blob .* is corrupt/);
  assert.is(third.ran.length, 4);
});

test("an image with an inline cache serves as one", async (workspace) => {
  const flags = ["--build-arg", "BUILDKIT_INLINE_CACHE=1", "-t", `${host}/app`];
  const first = await runner(workspace).build([...flags, "--push"]);
  const second = await runner(workspace).build([...flags, "--cache-from", `${host}/app`]);
  assert.equal([second.ran, second.id], [[], first.id]);
});

test("a cache that cannot be written fails the build, unless that is allowed", async (workspace) => {
  const project = new Project(workspace, "FROM scratch\nCOPY Dockerfile /");
  const target = `type=registry,ref=127.0.0.1:${await freePort()}/cache`;
  assertRefused(await project.attempt(["-q", "-t", "uncached", "--cache-to", target]), 1, /cannot write the cache/);
  assert.is(await workspace.ok(["images", "-q", "uncached"]), "");
  assert.match(
    (await project.build(["--cache-to", `${target},ignore-error=true`])).stderr,
    /WARNING: the cache .* was not written/,
  );
});

test("--pull takes a newer base image", async (workspace) => {
  const release = (text) =>
    new Project(workspace, "FROM scratch\nCOPY v /", { v: text }).build(["-t", `${host}/moving`, "--push"]);
  const project = new Project(workspace.another(), `FROM ${host}/moving`);
  await release("1");
  await project.build();
  await release("2");
  assert.equal([(await project.tree()).v, (await project.tree(["--pull"])).v], ["644 0:0 = 1", "644 0:0 = 2"]);
});

test.run();
