// Records, blobs and layers that a disk or a person has damaged.
import { existsSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { image, layout, sha256, storeContents, tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";

const test = suite();

function damage(ws, path, content = '{"id":') {
  writeFileSync(join(ws.store, path), content);
  ws.own(join(ws.store, path));
}

const run = (...args) => ["run", "--rm", "--network=none", ...args];

async function assertFaults(ws, flags, status, ...patterns) {
  const result = await ws.cubby(["system", "check", ...flags]);
  for (const pattern of patterns)
    assert.match(result.stdout, pattern, `${pattern} in ${result.stdout}${result.stderr}`);
  assert.is(result.status, status, result.stdout + result.stderr);
}

test("a damaged container hides no other, keeps its volume, and can be removed", async (ws) => {
  await ws.image();
  const running = await ws.ok(["run", "-d", "--name", "running", "-v", "/data", "busybox", "sleep", "999"]);
  const create = (name) => ws.ok(["create", "--name", name, "busybox", "true"]);
  const [shapeless, missing, sound] = await Promise.all(["shapeless", "missing", "sound"].map(create));
  damage(ws, `containers/${running}/container.json`, "");
  damage(ws, `containers/${shapeless}/container.json`, "{}");
  rmSync(join(ws.store, "containers", missing, "container.json"));
  damage(ws, `containers/${sound}/state.json`);
  rmSync(join(ws.store, "container-names/sound"));

  const listed = await ws.cubby(["ps", "-a", "--format", "{{.Names}}"]);
  assert.is(listed.stdout, "sound\n");
  assert.is(listed.stderr.match(/is damaged/g).length, 3);
  await assertFaults(
    ws,
    ["--repair"],
    1,
    /Fault: .*cubby rm -f shapeless/,
    /Repaired: the name sound/,
    /Repaired: the state/,
  );
  assertRefused(await ws.cubby(["start", "shapeless"]), 1, /damaged.*system check/);
  assertRefused(await ws.cubby(run("--name", "running", "busybox", "true")), 125, /already in use/);
  assert.match((await ws.cubby(["volume", "prune", "-f"])).stderr, /no volume is pruned/);
  const volume = await ws.ok(["volume", "ls", "-q"]);
  assertRefused(await ws.cubby(["volume", "rm", "-f", volume]), 1, /in use.*damaged container running/);
  assert.match((await ws.cubby(["rmi", "-f", "busybox"])).stderr, /no space is freed/);

  await ws.ok(["rm", "-f", "running", "sound"]);
  await ws.ok(["container", "prune", "-f"]);
  assert.equal(readdirSync(join(ws.store, "containers")), []);
  assert.is(readdirSync(join(ws.store, "volumes")).length, 1);
  await ws.image();
  await ws.ok(run("--name", "running", "busybox", "true"));
});

test("names, and the records of images, volumes and networks, are repaired", async (ws) => {
  const plain = await ws.image();
  const packed = image([tar({ a: "a" }), tar({ b: "b" })]);
  await ws.ok(["load"], { input: layout({ "packed:1": packed }) });
  await ws.ok(run("-v", "data:/data", "-v", "doomed:/doomed", "busybox", "sh", "-c", "echo kept > /data/file"));
  const network = await ws.ok(["network", "create", "net"]);
  const before = await ws.ok(["inspect", "--format", "{{.Id}} {{.Size}} {{.RootFS}}", "busybox", "packed:1"]);
  for (const path of ["names.json", `images/${packed.id.slice(7)}`, `networks/${network}/network.json`])
    damage(ws, path);
  for (const name of ["data", "doomed"]) damage(ws, `volumes/${name}/volume.json`, "[]");
  assert.is(await ws.ok(["images", "--format", "{{.Repository}}"]), "busybox");
  await ws.ok(["volume", "rm", "doomed"]);
  rmSync(join(ws.store, "images", plain.slice(7)));

  await assertFaults(ws, [], 1, /5 found, 0 repaired/);
  await assertFaults(ws, ["--repair"], 0, /5 found, 5 repaired/);
  await assertFaults(ws, [], 0, /^No faults/);
  assert.is(await ws.ok(["inspect", "--format", "{{.Id}} {{.Size}} {{.RootFS}}", "busybox", "packed:1"]), before);
  assert.is(await ws.ok(run("-v", "data:/data", "busybox", "cat", "/data/file")), "kept");

  for (const path of ["names.json", "names.spare.json"]) damage(ws, path);
  await assertFaults(ws, ["--repair"], 0, /name them with 'cubby tag'/);
  await ws.ok(run(plain, "true"));
});

test("a changed layer is unpacked again, and a corrupt blob makes way for a good one", async (ws) => {
  await ws.image();
  const layer = storeContents(ws).find((path) => path.startsWith("layers/"));
  damage(ws, `${layer}/etc/group`, "root:x:0:\n");
  await ws.ok(["run", "-d", "--name", "user", "--network=none", "busybox", "sleep", "999"]);
  await assertFaults(ws, ["--repair"], 1, /layer 1 .* differ from its blob. Stop the containers/);
  await ws.ok(["rm", "-f", "user"]);
  await assertFaults(ws, ["--repair"], 0, /unpacked again/);
  assert.match(await ws.ok(run("busybox", "cat", "/etc/group")), "staff");

  const small = image([tar({ a: "a" })]);
  const load = () => ws.ok(["load"], { input: layout({ "small:1": small }) });
  await load();
  damage(ws, `blobs/${sha256(small.blobs[1]).replace(":", "/")}`, Buffer.alloc(small.blobs[1].length));
  await assertFaults(ws, ["--repair"], 1, /Repaired: the blob/, /small:1 has lost the blob .* Pull, load or build/);
  await load();
  await assertFaults(ws, [], 0, /^No faults/);
});

test("prune takes the drafts, links, locks and leases of dead commands, and no file of a volume", async (ws) => {
  await ws.image();
  await ws.ok(run("-v", "data:/data", "busybox", "touch", "/data/.file.4194305"));
  const leftovers = [
    ".names.json.4194305",
    "volumes/data/.volume.json.4194305",
    "locks/dead",
    "leases/dead",
    "tmp/dead.0",
  ];
  for (const path of leftovers) damage(ws, path);
  symlinkSync("0".repeat(64), join(ws.store, "container-names/dead"));
  await ws.ok(["system", "prune", "-f"]);
  assert.equal(
    leftovers.filter((path) => existsSync(join(ws.store, path))),
    [],
  );
  assert.equal(readdirSync(join(ws.store, "container-names")), []);
  assert.equal(readdirSync(join(ws.store, "volumes/data/_data")), [".file.4194305"]);
});

test.run();
