// Provenance and SBOMs, in every kind of output.
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { rootArchive } from "../support/fixtures.ts";
import { ARCH, image, publish, sha256, tar } from "../support/images.ts";
import { architecturesIn, FOREIGN, fetchJson, twoPlatformBase } from "../support/platforms.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { Project, textsOf } from "./building.ts";

/** Lists the top of each tree. FAULT makes it misbehave. */
const SCANNER = `case $BUILDKIT_SCAN_FAULT in
  exit) echo no database; exit 3;;
  silent) exit;;
  junk) echo {} > $BUILDKIT_SCAN_DESTINATION/sbom.spdx.json; exit;;
esac
for tree in $BUILDKIT_SCAN_SOURCE \${BUILDKIT_SCAN_SOURCE_EXTRAS:+$BUILDKIT_SCAN_SOURCE_EXTRAS/*}; do
  printf '{"predicateType":"https://spdx.dev/Document","predicate":{"name":"%s","files":"%s","note":"%s"}}' \\
    \${tree##*/} "$(echo $(ls $tree) $(cat $tree/arch))" "$BUILDKIT_SCAN_NOTE" > $BUILDKIT_SCAN_DESTINATION/\${tree##*/}.spdx.json
done 2>/dev/null`;

const BASE = twoPlatformBase();
const BOTH = `--platform=linux/${FOREIGN},linux/${ARCH}`;
let host: string;
let scanner: string;
const test = suite({
  async shared(workspace) {
    ({ host } = await startRegistry(workspace));
    await publish(host, "base:latest", BASE);
    const layers = [readFileSync(rootArchive("busybox")), tar({ scan: SCANNER })];
    await publish(host, "scanner:latest", image(layers, { config: { Entrypoint: ["sh", "/scan"] } }));
    scanner = `generator=${host}/scanner`;
  },
});

const inspect = async (workspace, name, field) =>
  JSON.parse(await workspace.ok(["buildx", "imagetools", "inspect", "--format", `{{json .${field}}}`, name]));

test("each platform's attestations are in the index, and survive the store and archives", async (workspace) => {
  const dockerfile = `ARG BUILDKIT_SBOM_SCAN_CONTEXT=true
FROM ${host}/base AS first
ARG BUILDKIT_SBOM_SCAN_STAGE=true
FROM ${host}/base AS unscanned
FROM scratch
COPY --from=first /arch /
COPY --from=unscanned /arch /again`;
  const project = new Project(workspace, dockerfile, { ".dockerignore": "hidden", hidden: "" });
  const name = `${host}/app:1`;
  const flags = [BOTH, `--sbom=${scanner},NOTE=hello`, "--provenance=mode=min,builder-id=ci", "--build-arg=A=private"];
  await project.build([...flags, "-t", name, "--push", "-o", "type=oci,tar=false,dest=../layout"]);
  const index = await fetchJson(host, "app/manifests/1");
  assert.equal(architecturesIn(index), [FOREIGN, ARCH, "unknown", "unknown"]);
  const [{ digest }, , attached] = index.manifests;
  assert.is(attached.annotations["vnd.docker.reference.digest"], digest);
  const { layers } = await fetchJson(host, `app/manifests/${attached.digest}`);
  const { subject, predicateType } = await fetchJson(host, `app/blobs/${layers.at(-1).digest}`);
  const purl = (path) => `pkg:docker/${encodeURIComponent(host)}/${path}?platform=linux%2F${FOREIGN}`;
  assert.equal(subject, [{ name: purl("app@1"), digest: { sha256: digest.slice(7) } }]);
  assert.is(predicateType, "https://slsa.dev/provenance/v1");

  const { SPDX, AdditionalSPDXs } = (await inspect(workspace, name, "SBOM"))[`linux/${FOREIGN}`];
  assert.equal(SPDX, { name: "sbom", files: `again arch ${FOREIGN}`, note: "hello" });
  const extras = AdditionalSPDXs.map((one) => `${one.name}: ${one.files}`);
  assert.equal(extras, ["sbom-context: Dockerfile", `sbom-first: arch ${FOREIGN}`]);
  const { SLSA } = (await inspect(workspace, name, "Provenance"))[`linux/${FOREIGN}`];
  const base = { uri: purl("base@latest"), digest: { sha256: sha256(BASE.manifest).slice(7) } };
  assert.equal(SLSA.buildDefinition.resolvedDependencies[0], base);
  assert.is(SLSA.runDetails.builder.id, "ci");
  assert.is(SLSA.runDetails.metadata.buildkit_completeness.request, false);
  assert.not.match(JSON.stringify(SLSA), /private|llbDefinition/);
  const laidOut = JSON.parse(await skopeo("inspect", "--raw", `oci:${workspace.path("layout")}`));
  assert.equal(architecturesIn(laidOut), architecturesIn(index));

  await project.shell(`cubby builder prune -af; cubby save -o ../app.tar ${name}; cubby rmi ${name}
    cubby load -i ../app.tar; cubby tag ${name} ${host}/copy; cubby push ${host}/copy`);
  assert.equal(await fetchJson(host, "copy/manifests/latest"), index);
});

test("full provenance has the steps, arguments and remote sources, and no secret", async (workspace) => {
  const server = createServer(({ url }, response) => {
    const path = url.split("?")[0];
    try {
      response.end(path === "/file" ? "served" : readFileSync(workspace.path(path)));
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  workspace.defer(() => server.close().closeAllConnections());
  const address = (login) => `http://${login}@127.0.0.1:${server.address().port}`;
  const [open, hidden] = [address("me:sesame"), address("xxxxx")];
  const dockerfile = `FROM ${host}/base
ARG VERSION
ADD ${open}/file?token=sesame /file
RUN --network=none --mount=type=secret,id=key,required --mount=type=ssh wc -c /run/secrets/key > /length`;
  const project = new Project(workspace, dockerfile);
  const commit = await project.shell(`git init -qb main; git add .; git -c user.name=t -c user.email=t@t commit -qm one
    git remote add origin ${open}/repo.git
    git clone -q --bare . ../repo.git; git -C ../repo.git update-server-info; printf %s $(git rev-parse HEAD)`);
  const args = ["VERSION=7", "DB=postgres://me:sesame@db/x", "FTP_PROXY=me:sesame@proxy"];
  const flags = ["--secret=id=key,env=KEY", ...args.map((arg) => `--build-arg=${arg}`)];
  const env = { KEY: "sesame" };
  await project.build([...flags, "--provenance=true", "-t", `${host}/full`, "--push"], { env });
  const { SLSA } = await inspect(workspace, `${host}/full`, "Provenance");
  const { externalParameters, internalParameters, resolvedDependencies } = SLSA.buildDefinition;
  assert.equal(externalParameters.request, {
    frontend: "dockerfile.v0",
    args: { "build-arg:DB": "postgres://xxxxx@db/x", "build-arg:VERSION": "7" },
    secrets: [{ id: "key" }],
    ssh: [{ id: "default", optional: true }],
    locals: [{ name: "dockerfile" }],
  });
  const download = { uri: `${hidden}/file?token=xxxxx`, digest: { sha256: hash("sha256", "served") } };
  assert.equal(resolvedDependencies[1], download);
  const steps = internalParameters.buildConfig.llbDefinition;
  assert.equal(
    steps.flatMap(({ op }) => Object.keys(op.Op ?? {})),
    ["source", "source", "file", "exec"],
  );
  const { source, layers, vcs } = SLSA.runDetails.metadata.buildkit_metadata;
  assert.is(source.locations.step3.locations[0].ranges[0].start.line, 4);
  assert.match(atob(source.infos[0].data), `ADD ${download.uri} /file`);
  const { manifests } = await fetchJson(host, "full/manifests/latest");
  assert.equal(layers["step3:0"], [(await fetchJson(host, `full/manifests/${manifests[0].digest}`)).layers]);
  assert.is(vcs.revision, commit);
  assert.not.match(JSON.stringify(SLSA), "sesame");

  const older = "--attest=type=provenance,version=v0.2,filename=made.json";
  await workspace.ok(["build", ...flags, older, "-o", "out", `${open}/repo.git#main`], { env });
  const { predicate } = JSON.parse(workspace.read("out/made.json"));
  const configSource = { uri: `${hidden}/repo.git#main`, digest: { sha1: commit }, entryPoint: "Dockerfile" };
  assert.equal(predicate.invocation.configSource, configSource);
  assert.equal(predicate.metadata.completeness, { parameters: true, environment: true, materials: true });
  assert.is(predicate.metadata["https://mobyproject.org/buildkit@v1#hermetic"], true);
  assert.not.match(JSON.stringify(predicate), "sesame");
});

test("exported files get them as files, and only when asked", async (workspace) => {
  const project = new Project(workspace, "FROM scratch\nARG TARGETARCH\nCOPY a /$TARGETARCH", { a: "text" });
  await project.build([`--sbom=${scanner}`, "--provenance=1", "-o", "type=tar,dest=files.tar"]);
  for (const name of ["provenance.json", "sbom.spdx.json"]) {
    const { subject } = JSON.parse(await project.shell(`tar -xOf files.tar ${name}`));
    assert.equal(subject, [{ name: ARCH, digest: { sha256: hash("sha256", "text") } }]);
  }
  await project.build([BOTH, "--provenance=1", "-o", "../split", "-o", "type=local,dest=../flat,platform-split=false"]);
  assert.is(JSON.parse(workspace.read(`split/linux_${FOREIGN}/provenance.json`)).subject[0].name, FOREIGN);
  assert.is(JSON.parse(workspace.read(`flat/provenance.linux_${FOREIGN}.json`)).subject[0].name, FOREIGN);
  const none = await project.tree(["--provenance=inline-only=true", "--attest=type=sbom,disabled=true"]);
  assert.equal(Object.keys(textsOf(none)), [ARCH]);
});

test("bake and Compose pass them on", async (workspace) => {
  const build = { context: ".", sbom: `${scanner},NOTE=composed` };
  const files = { "compose.yaml": JSON.stringify({ services: { app: { image: `${host}/composed`, build } } }) };
  const project = new Project(workspace, "FROM scratch\nCOPY Dockerfile /", files);
  await project.shell(`cubby compose build --push --provenance=builder-id=flag
    cubby buildx bake --provenance=true --set '*.output=type=local,dest=out'`);
  const format = "{{.SBOM.SPDX.note}} {{.Provenance.SLSA.runDetails.builder.id}}";
  assert.is(
    await workspace.ok(["buildx", "imagetools", "inspect", "--format", format, `${host}/composed`]),
    "composed flag",
  );
  assert.match(await project.shell("ls out; cat out/sbom.spdx.json"), /provenance\.json.*"note": "composed"/s);
});

test("one that cannot be made fails the build", async (workspace) => {
  const project = new Project(workspace, "FROM scratch\nCOPY Dockerfile /provenance.json");
  const refusals = [
    [[`--sbom=${scanner},FAULT=exit`], 1, /exit code: 3.*no database/s],
    [[`--sbom=${scanner},FAULT=silent`], 1, /cannot make the SBOM: .* wrote nothing/],
    [[`--sbom=${scanner},FAULT=junk`], 1, /sbom.spdx.json, which is no in-toto statement/],
    [[`--sbom=generator=${host}/absent`], 1, /absent/],
    [["--provenance=true", "-o", "out"], 1, /the result has a file of that name/],
    [["--provenance=mode=most"], 125, /Give mode=min, max/],
    [["--attest=type=vex"], 125, /Give type=provenance, sbom/],
    [["--attest=type=provenance", "--provenance=false"], 125, /duplicate attestation field provenance/],
  ];
  for (const [flags, status, message] of refusals)
    assertRefused(await project.attempt(["-t", "unattested", ...flags]), status, message);
  assert.is(await workspace.ok(["images", "-q", "unattested"]), "");
});

test.run();
