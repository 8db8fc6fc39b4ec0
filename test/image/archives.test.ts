import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as assert from "uvu/assert";
import { findProgram } from "../../scripts/debian-packages.ts";
import { assertRefused } from "../support/assertions.ts";
import { ROOTS } from "../support/fixtures.ts";
import { ARCH, image, index, layout, sha256, storeContents, tar } from "../support/images.ts";
import { skopeo } from "../support/registry.ts";
import { startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const small = (text, fields = {}) =>
  image([tar({ "t/": {}, "t/gone": "" }), tar({ "t/text": text, "t/.wh.gone": "" })], fields);
const names = async (workspace) =>
  (await workspace.ok(["images", "--format", "{{.Repository}}:{{.Tag}}"])).split("\n").sort();

test("several images go through stdout and stdin, compressed or not, with their names and ids", async (workspace) => {
  const [one, two, three] = ["1", "2", "3"].map((text) => small(text));
  await workspace.ok(["load"], {
    input: layout({ "app:1": one, "app:2": two, "example.com/b/c:x": two, other: three }),
  });
  const { bytes } = await workspace.cubby(["save", "app", "example.com/b/c:x", three.id.slice(7, 19)]);
  assert.ok((await workspace.cubby(["save", "app", "example.com/b/c:x", three.id])).bytes.equals(bytes));
  for (const program of ["cat", "gzip", "zstd", "bzip2", "xz"]) {
    const other = workspace.another();
    const halves = [bytes.subarray(0, 3000), bytes.subarray(3000)].map((input) => execFileSync(program, { input }));
    const loaded = await other.ok(["load"], { input: Buffer.concat(halves) });
    assert.is(
      loaded,
      `Loaded image: app:1\nLoaded image: app:2\nLoaded image: example.com/b/c:x\nLoaded image ID: ${three.id}`,
    );
    assert.is((await other.inspect("app:2")).Id, two.id);
  }
});

test("skopeo and umoci read what save writes, and what they write runs", async (workspace) => {
  const base = readFileSync(ROOTS.busybox);
  const made = image([base, tar({ "etc/.wh.group": "", note: "hello" })], {
    config: { Cmd: ["sh", "-c", "cat /note; echo /etc/g*"] },
  });
  await workspace.ok(["load"], { input: layout({ "app:v": made }) });
  await workspace.ok(["save", "-o", "app.tar", "app:v"]);
  copyFileSync(findProgram("umoci"), workspace.path("umoci")); // the user may be unable to reach the checkout
  const script =
    "mkdir oci && tar -C oci -xf app.tar && ./umoci unpack --rootless --image oci:v out && cat out/rootfs/note && ls out/rootfs/etc";
  assert.is((await workspace.shell(script)).stdout, "hellopasswd\n");
  await workspace.shell("printf changed > out/rootfs/note && ./umoci repack --image oci:repacked out");

  const path = (name) => workspace.path(name);
  await skopeo("copy", `oci-archive:${path("app.tar")}`, `docker-archive:${path("old.tar")}:old:1`);
  await skopeo(
    "copy",
    "--dest-compress-format=zstd",
    `docker-archive:${path("app.tar")}`,
    `oci-archive:${path("zstd.tar")}:example.com/z:1`,
  );
  const other = workspace.another();
  for (const [input, name, text] of [
    ["old.tar", "old:1", "hello"],
    ["zstd.tar", "example.com/z:1", "hello"],
  ]) {
    assert.is(await other.ok(["load"], { input: readFileSync(path(input)) }), `Loaded image: ${name}`);
    assert.is(await other.ok(["run", "--rm", "--network=none", name]), `${text}/etc/g*`);
  }
  assert.match(await workspace.ok(["load", "-i", "app.tar"]), "app:v");
  await workspace.shell("rm oci/manifest.json; ./umoci rm --image oci:v");
  const [, name] = /^Loaded image(?: ID)?: (.*)$/.exec(await workspace.ok(["load", "-i", "oci"]));
  assert.is(await workspace.ok(["run", "--rm", "--network=none", name]), "changed/etc/g*");
});

test("Docker's old archives load, with repeated layers as symlinks", async (workspace) => {
  const layer = tar({ file: "x" });
  const config = small("")
    .blobs[0].toString()
    .replace(/\["sha256.*"\]/, JSON.stringify([sha256(layer), sha256(layer)]));
  const manifest = [
    { Config: `${sha256(config).slice(7)}.json`, RepoTags: ["old:1"], Layers: ["a/layer.tar", "b/layer.tar"] },
  ];
  const files = {
    "b/layer.tar": { type: "2", link: "../a/layer.tar" },
    "a/layer.tar": layer,
    [manifest[0].Config]: config,
  };
  assert.is(
    await workspace.ok(["load"], { input: tar({ ...files, "manifest.json": JSON.stringify(manifest) }) }),
    "Loaded image: old:1",
  );
  assert.equal((await workspace.inspect("old:1")).RootFS.Layers, [sha256(layer), sha256(layer)]);
});

test("of an index, load takes this machine's image or the one asked for", async (workspace) => {
  const [native, foreign] = [small("native"), small("foreign", { architecture: "s390x" })];
  const on = (architecture) => ({ platform: { os: "linux", architecture } });
  const input = layout({
    both: index([
      [foreign, on("s390x")],
      [native, on(ARCH)],
    ]),
  });
  await workspace.ok(["load"], { input });
  assert.is((await workspace.inspect("both")).Id, native.id);
  await workspace.ok(["load", "--platform", "linux/s390x"], { input });
  assert.is((await workspace.inspect("both")).Id, foreign.id);
  assertRefused(
    await workspace.cubby(["load", "--platform", "riscv64"], { input }),
    1,
    /which has: linux\/s390x, linux/,
  );
  await workspace.ok(["load"], { input: layout({ lone: index([[foreign, on("s390x")]]) }) });
  assert.is((await workspace.inspect("lone")).Architecture, "s390x");
});

test("a faulty archive changes no name", async (workspace) => {
  const good = layout({ good: small("good"), bad: small("bad", { author: "intact" }) });
  const lying = image([{ blob: gzipSync(tar({ a: "" })), diffId: sha256("other") }]);
  const outward = tar({ "manifest.json": '[{"Config":"c","Layers":[]}]', c: { type: "2", link: "/etc/passwd" } });
  for (const [input, pattern] of [
    [Buffer.from(good.toString("latin1").replace("intact", "broken"), "latin1"), /in the archive is corrupt/],
    [layout({ good: small("good"), lying }), /does not unpack to/],
    [good.subarray(0, 2600), /invalid (tar|image) archive/],
    [tar({ "bin/sh": "" }), /neither manifest.json nor index.json.*cubby import/],
    [outward, /it lacks c/],
    ["", /invalid image archive/],
  ])
    assertRefused(await workspace.cubby(["load"], { input }), 1, pattern);
  assertRefused(await workspace.cubby(["load", "-i", "missing.tar"]), 1, /cannot open missing.tar: no such file/);
  assert.equal(await names(workspace), [""]);
  await workspace.ok(["image", "prune", "-f"]);
  assert.equal(storeContents(workspace), []);
});

test("a save that fails leaves the file that was there", async (workspace) => {
  const made = small("x");
  await workspace.ok(["load"], { input: layout({ app: made }) });
  workspace.write({
    "out/app.tar": "before",
    [`.local/share/cubby/blobs/sha256/${sha256(made.blobs[2]).slice(7)}`]: "rot",
  });
  assertRefused(
    await workspace.cubby(["save", "-o", "out/app.tar", "app", "absent"]),
    1,
    /No such image: absent:latest/,
  );
  assertRefused(await workspace.cubby(["save", "-o", "out/app.tar", "app"]), 1, /is corrupt/);
  assertRefused(await workspace.cubby(["save", "-o", "nowhere/app.tar", "app"]), 1, /cannot write nowhere\/app.tar/);
  assert.equal(readdirSync(workspace.path("out")), ["app.tar"]);
  assert.is(workspace.read("out/app.tar"), "before");
});

test("import takes changes, a message, a platform and a URL", async (workspace) => {
  const root = tar({ file: "x" });
  const { host } = await startFront(workspace, "", (request, response) =>
    request.url === "/root.tgz" ? response.end(gzipSync(root)) : response.writeHead(404).end(),
  );
  const changes = ["-c", 'CMD ["a", "b"]', "-c", "ENV A=1", "-m", "why", "--platform", "linux/arm/v6"];
  await workspace.ok(["import", ...changes, `http://${host}/root.tgz`, "app"]);
  const { Config, Comment, Architecture, Variant, RootFS } = await workspace.inspect("app");
  assert.equal([Config.Cmd, Config.Env, Comment, Architecture, Variant], [["a", "b"], ["A=1"], "why", "arm", "v6"]);
  assert.equal(RootFS.Layers, [sha256(root)]);
  assertRefused(await workspace.cubby(["import", `http://${host}/other`]), 1, /answered 404/);
  assertRefused(
    await workspace.cubby(["import", "-c", "RUN true", "-"], { input: root }),
    1,
    /not a valid change command/,
  );
});

test("load takes paths with a leading slash, and leaves out layers that the store has", async (shared) => {
  const workspace = shared.another();
  const [lower, upper] = [tar({ lower: "" }), tar({ upper: "" })];
  const both = image([lower, upper]);
  const archive = (first) =>
    tar({
      "config.json": both.blobs[0],
      "upper.tar": upper,
      blank: "",
      "manifest.json": JSON.stringify([{ Config: "/config.json", Layers: [first, "/upper.tar"] }]),
    });
  assertRefused(await workspace.cubby(["load"], { input: archive("lower.tar") }), 1, /it lacks lower.tar/);
  await workspace.ok(["load"], { input: layout({ base: image([lower]) }) });
  for (const first of ["lower.tar", "blank", ""])
    assert.is(await workspace.ok(["load"], { input: archive(first) }), `Loaded image ID: ${both.id}`);
  assert.is(await workspace.ok(["system", "check"]), "No faults found.");
});

test.run();
