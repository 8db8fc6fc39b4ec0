// The build cache keeps to its budget.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { Project } from "./building.ts";

const test = suite();
const within = (size) => ({ env: { CUBBY_BUILD_CACHE_SIZE: size } });
const UNSTORED = ["-o", "type=cacheonly"];

test("the steps that were used longest ago go, with their space, and those of images stay", async (workspace) => {
  const files = Object.fromEntries([..."abcd"].map((name) => [name, name.repeat(1 << 20)]));
  const project = new Project(workspace, "FROM scratch\nARG F\nCOPY $F /", files);
  const build = (name, flags = UNSTORED, options = {}) => project.build([`--build-arg=F=${name}`, ...flags], options);
  const blobs = () => readdirSync(join(workspace.store, "blobs/sha256")).length;
  workspace.write({ ".config/cubby/settings.json": '{"buildCacheSize": "5m"}' });
  await build("d", ["-t", "kept"]);
  for (const name of "aba") await build(name);
  const before = blobs();
  await build("c");
  assert.ok(blobs() <= before);
  for (const name of "acd") assert.equal((await build(name, UNSTORED, within("0"))).ran, [], name);
  assert.is((await build("b", UNSTORED, within("unlimited"))).ran.length, 1);
  assertRefused(await project.attempt(UNSTORED, within("lots")), 125, /"lots" for CUBBY_BUILD_CACHE_SIZE/);
});

test("cache mounts and kept copies count, and a running build keeps what it needs", async (workspace) => {
  workspace.env.CUBBY_STORAGE_DRIVER = "copy";
  await workspace.image();
  await workspace.ok(["run", "--rm", "busybox", "true"]);
  const layers = join(workspace.store, "layers");
  const copies = () =>
    readdirSync(layers)
      .filter((name) => name.endsWith("-copies"))
      .flatMap((name) => readdirSync(join(layers, name)).flatMap((pool) => readdirSync(join(layers, name, pool))));
  await eventually(() => copies().length > 0);
  const slow = new Project(
    workspace,
    `FROM busybox
RUN --mount=type=cache,target=/early head -c 300000 /dev/zero | tee /early/file > /made
RUN --mount=type=cache,target=/gate touch /gate/waiting; until [ -e /gate/open ]; do sleep 0.05; done
RUN --mount=type=cache,target=/early cmp /early/file /made`,
  );
  const running = slow.build(UNSTORED, within("unlimited"));
  const mounts = join(workspace.store, "build/mounts");
  const gate = () =>
    existsSync(mounts) && readdirSync(mounts).find((name) => existsSync(join(mounts, name, "files/waiting")));
  await eventually(gate);
  const other = new Project(workspace, "FROM scratch\nCOPY Dockerfile /");
  await other.build(UNSTORED, within("100k"));
  assert.equal(copies(), []);
  assert.match(await workspace.ok(["builder", "du", "--verbose"]), "head -c");
  await other.shell(`touch ${join(mounts, gate(), "files/open")}`);
  await running;

  await other.build([...UNSTORED, "--no-cache"], within("100k"));
  assert.not.match(await workspace.ok(["builder", "du", "--verbose"]), /head -c|cached mount \/early/);
});

test.run();
