import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ARCH, image, publish, tar } from "../support/images.ts";
import { freePort } from "../support/ports.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";

const test = suite();

test("an image goes to a registry and comes back with its id and digest", async (workspace) => {
  const { host } = await startRegistry(workspace);
  const id = await workspace.image();
  await workspace.ok(["tag", "busybox", `${host}/a:1`]);
  const [, digest] = /^1: digest: (\S+) size: \d+$/.exec(await workspace.ok(["push", `${host}/a:1`]));
  assert.is(JSON.parse(await skopeo("inspect", "--tls-verify=false", `docker://${host}/a:1`)).Digest, digest);
  assert.match((await workspace.cubby(["push", `${host}/a:1`])).stderr, "Layer already exists");
  assert.match(await workspace.ok(["pull", `${host}/a:1`]), "Image is up to date");

  const second = await startRegistry(workspace);
  await workspace.ok(["tag", "busybox", `${second.host}/a:1`]);
  assert.match(await workspace.ok(["push", `${second.host}/a:1`]), digest);

  const other = workspace.another();
  const pulled = await other.cubby(["pull", `${host}/a:1`]);
  assert.is(pulled.stdout, `Digest: ${digest}\nStatus: Downloaded newer image for ${host}/a:1\n${host}/a:1\n`);
  assert.match(pulled.stderr, /^[0-9a-f]{12}: Pull complete$/m);
  assert.is(await other.ok(["images", "--no-trunc", "--format", "{{.ID}} {{.Digest}}"]), `${id} ${digest}`);
  await other.ok(["tag", `${host}/a:1`, `${host}/b`]);
  const again = await other.cubby(["push", `${host}/b`]);
  assert.match(again.stderr, "Mounted from a");
  assert.match(again.stdout, digest);

  await other.ok(["rmi", `${host}/a:1`, `${host}/b`]);
  assert.equal(readdirSync(join(other.store, "blobs/sha256")), []);
  assertRefused(await other.cubby(["pull", `${host}/a:2`]), 1, /manifest for .*a:2 not found: manifest unknown/);
  assertRefused(await other.cubby(["pull", `127.0.0.1:${await freePort()}/a:2`]), 1, /cannot reach .*refused/);
});

test("manifest inspects what a registry has, and joins images into a list", async (workspace) => {
  const { host } = await startRegistry(workspace);
  const [native, foreign] = [image([tar({ a: "" })]), image([tar({ b: "" })], { architecture: "arm" })];
  await publish(host, "app:native", native);
  await publish(host, "parts:arm", foreign);
  const inspect = async (...args) => JSON.parse(await workspace.ok(["manifest", "inspect", ...args]));
  assert.equal(await inspect(`${host}/app:native`), JSON.parse(native.manifest));
  assert.equal((await inspect("-v", `${host}/parts:arm`)).Descriptor.platform, { architecture: "arm", os: "linux" });
  const list = `${host}/app:1`;
  assertRefused(await workspace.cubby(["manifest", "inspect", list]), 1, /manifest unknown/);

  await workspace.ok(["manifest", "create", list, `${host}/app:native`, `${host}/parts:arm`]);
  assertRefused(await workspace.cubby(["manifest", "create", list, `${host}/app:native`]), 1, /--amend/);
  await workspace.ok(["manifest", "annotate", "--variant", "v6", list, `${host}/parts:arm`]);
  const digest = await workspace.ok(["manifest", "push", "--purge", list]);
  assertRefused(await workspace.cubby(["manifest", "rm", list]), 1, /No such manifest/);
  assert.equal(
    (await inspect(list)).manifests.map(({ platform }) => platform.variant ?? platform.architecture),
    [ARCH, "v6"],
  );
  assert.match(await workspace.ok(["pull", "--platform", "linux/arm/v6", list]), `Digest: ${digest}`);
  assert.is((await workspace.inspect(list)).Id, foreign.id);
});

test.run();
