// Builds for several platforms, and the forms that an output can give an image.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ARCH, index, publish } from "../support/images.ts";
import { architecturesIn, baseEntry, FOREIGN, fetchJson, twoPlatformBase } from "../support/platforms.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { Project, textsOf } from "./building.ts";

const BOTH = ["--platform", `linux/${FOREIGN},linux/${ARCH}`];
let host;
const test = suite({
  async shared(workspace) {
    ({ host } = await startRegistry(workspace));
    await publish(host, "base:latest", twoPlatformBase());
    await publish(host, "narrow:latest", index([baseEntry("386")]));
  },
});

const report = (base) => `FROM ${host}/${base} AS base
FROM scratch
ARG TARGETPLATFORM
COPY --from=base /arch /
COPY <<E /target
$TARGETPLATFORM
E`;

test("a plain build after one for another platform is for the host, and amd64 falls back to 386", async (shared) => {
  const project = new Project(shared.another(), report("base"));
  const seen = async (...flags) => Object.values(textsOf(await project.tree(flags)));
  assert.equal(await seen("--platform", FOREIGN), [FOREIGN, `linux/${FOREIGN}\n`]);
  assert.equal(await seen(), [ARCH, `linux/${ARCH}\n`]);
  assert.equal(await seen("--platform", "linux/arm64/v8"), ["arm64", "linux/arm64\n"]);
  project.write({ Dockerfile: report("narrow") });
  assert.equal(await seen("--platform", "linux/amd64"), ["386", "linux/amd64\n"]);

  await project.build(["--platform", "s390x", "-t", "foreign", "-f-"], { input: "FROM scratch\nLABEL a=b" });
  const { stderr } = await project.build(["-f-"], { input: "FROM foreign" });
  assert.match(stderr, /WARNING: InvalidBaseImagePlatform: .*"linux\/s390x"/);
});

test("platforms share the stages of the build's own, and go to every kind of output", async (workspace) => {
  const dockerfile = `FROM --platform=$BUILDPLATFORM ${host}/base AS tools
RUN head -c 8 /dev/urandom | md5sum > /once
ARG TARGETARCH
RUN echo $TARGETARCH > /made; ln /made /linked
FROM scratch
COPY --from=tools /once /made /linked /`;
  const project = new Project(workspace, dockerfile);
  const outputs = ["out", "type=oci,dest=oci.tar", "type=docker,dest=docker.tar"].flatMap((to) => ["-o", to]);
  const { ran, stderr } = await project.build([...BOTH, ...outputs, "--load", "-t", "app", "--metadata-file=meta"]);
  assert.is(ran.filter((text) => text.startsWith("RUN")).length, 3);
  assert.match(stderr, `[linux/${FOREIGN} stage-1 2/2] COPY`);
  assert.is(await project.shell("cd out; cat */made; cat */once | uniq | wc -l"), "amd64\narm64\n1\n");
  assert.is(textsOf(await project.tree(BOTH))[`linux_${FOREIGN}/linked`], `${FOREIGN}\n`);
  assert.is(await workspace.ok(["image", "inspect", "-f", "{{.Architecture}}", "--platform", FOREIGN, "app"]), FOREIGN);
  for (const file of ["oci.tar", "docker.tar"]) {
    const raw = await skopeo("inspect", "--raw", `oci-archive:${project.dir}/${file}`);
    assert.equal(architecturesIn(JSON.parse(raw)), [FOREIGN, ARCH]);
  }
  assert.is(JSON.parse(await skopeo("inspect", `docker-archive:${project.dir}/docker.tar`)).Architecture, ARCH);
  assert.match(JSON.parse(workspace.read(`${project.name}/meta`))["containerimage.descriptor"].mediaType, "index");
  const merged = await project.attempt([...BOTH, "-q", "-o", "type=local,dest=flat,platform-split=false"]);
  assertRefused(merged, 1, /cannot overwrite \w+ from linux\/.* when split option is disabled/);
});

test("a copy that only adds files is one layer for all platforms, the same as each would make", async (workspace) => {
  const files = { "src/a": "a", "src/sub/b": "b" };
  const project = new Project(
    workspace,
    `FROM ${host}/base\nCOPY src /opt/app\nCOPY src /bin\nCOPY src/a /arch`,
    files,
  );
  const flags = ["--no-cache", "--build-arg", "SOURCE_DATE_EPOCH=1000"];
  const idsOf = async (...more) => (await project.build([...flags, ...more])).stderr.match(/(?<=writing image )\S+/g);
  const apart = [...(await idsOf("--platform", FOREIGN)), ...(await idsOf("--platform", ARCH))];
  assert.equal(await idsOf(...BOTH), apart);
  await project.build([...BOTH, "-t", "shared"]);
  const inspect = (platform) =>
    workspace.ok(["image", "inspect", "-f", "{{json .RootFS.Layers}}", "--platform", platform, "shared"]);
  assert.is(JSON.parse(await inspect(FOREIGN)).at(-3), JSON.parse(await inspect(ARCH)).at(-3));
  assert.is(await workspace.ok(["run", "--rm", "shared", "cat", "/opt/app/sub/b", "/bin/a", "/arch"]), "baa");
});

test("an inline cache serves every platform, and store=false only pushes", async (shared) => {
  const name = `${host}/inline`;
  const flags = [
    ...BOTH,
    "--cache-to=type=inline",
    `--cache-from=${name}`,
    "-o",
    `type=registry,name=${name},store=false`,
  ];
  const [first, second] = [1, 2].map(() => new Project(shared.another(), `FROM ${host}/base\nCOPY Dockerfile /arch`));
  assert.equal([(await first.build(flags)).ran.length, (await second.build(flags)).ran.length], [2, 0]);
  assert.is(await second.workspace.ok(["images", "-q", name]), "");
});

test("annotations, media types and compression take effect, also in a later push", async (workspace) => {
  const project = new Project(workspace, `FROM ${host}/base\nCOPY Dockerfile /`);
  const annotations = ["a=1", "index,manifest-descriptor:b=2", `manifest[linux/${FOREIGN}]:c=3`];
  const output = `type=image,name=${host}/formed,compression=zstd,annotation-index.d=4`;
  await project.build([...BOTH, ...annotations.flatMap((text) => ["--annotation", text]), "-o", output]);
  await workspace.ok(["image", "prune", "-f"]);
  await workspace.ok(["push", `${host}/formed`]);
  const top = await fetchJson(host, "formed/manifests/latest");
  const [foreign, own] = await Promise.all(
    top.manifests.map(({ digest }) => fetchJson(host, `formed/manifests/${digest}`)),
  );
  assert.equal(
    [top, top.manifests[0], foreign, own].map((one) => one.annotations),
    [{ b: "2", d: "4" }, { b: "2" }, { a: "1", c: "3" }, { a: "1" }],
  );
  const typesOf = ({ layers }) => layers.map(({ mediaType }) => mediaType.replace(/.*\.tar/, ""));
  assert.equal(typesOf(foreign), ["+gzip", "+zstd"]);
  assert.is(await workspace.another().ok(["run", "--rm", `${host}/formed`, "head", "-c4", "/Dockerfile"]), "FROM");

  const pushed = async (settings, ...flags) => {
    await project.build([...flags, "-o", `type=registry,name=${host}/formed:other,${settings}`]);
    return fetchJson(host, "formed/manifests/other");
  };
  assert.match((await pushed("oci-mediatypes=true")).mediaType, "oci.image.manifest");
  assert.match((await pushed("oci-mediatypes=false", ...BOTH)).mediaType, "docker.distribution.manifest.list");
  assert.equal(typesOf(await pushed("compression=zstd,compression-level=1,force-compression")), [
    "+zstd",
    "+zstd",
    "+zstd",
  ]);

  await project.build(["-o", "type=image,name=canonical,name-canonical=true"]);
  assert.match((await workspace.inspect("canonical")).RepoDigests.join(), "canonical@sha256:");
  for (const [flags, message] of [
    [["--annotation", "layer:a=b"], /unknown annotation type "layer"/],
    [["--annotation", "manifest[linux/s390x]:a=b"], /no platform linux\/s390x found/],
    [["-o", "type=registry,name=localhost/a:1,push-by-digest"], /can't push tagged ref .* by digest/],
  ])
    assertRefused(await project.attempt(["-q", ...flags]), 1, message);
});

test.run();
