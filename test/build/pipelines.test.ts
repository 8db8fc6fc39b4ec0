// The two usual ways to release an image for several platforms, as docs/platforms.md gives them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ARCH, publish, sha256 } from "../support/images.ts";
import { architecturesIn, FOREIGN, fetchJson, twoPlatformBase } from "../support/platforms.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { Project } from "./building.ts";

const MANUAL = readFileSync(join(import.meta.dirname, "../../docs/platforms.md"), "utf8");
let host;
const test = suite({
  async shared(workspace) {
    ({ host } = await startRegistry(workspace));
    await publish(host, "base:latest", twoPlatformBase());
  },
});

/** Runs the manual's script that starts with that comment, in a new checkout with an empty store and one uid. */
async function job(shared, title, env, files = {}) {
  const dockerfile = `FROM --platform=$BUILDPLATFORM ${host}/base AS compiler
ARG TARGETARCH
RUN echo "for $TARGETARCH on " > /program
FROM ${host}/base
COPY --from=compiler /program /
CMD cat /program /arch`;
  const project = new Project(shared.another("single"), dockerfile, files);
  const [, script] = new RegExp(`\`\`\`sh\n(# ${title}.*?)\`\`\``, "s").exec(MANUAL);
  await project.shell(`docker() { cubby "$@"; }\n{\n${script}} 2> log || { cat log >&2; exit 1; }`, { env });
  return project;
}

async function assertReleased(shared, name) {
  assert.equal(
    architecturesIn(JSON.parse(await skopeo("inspect", "--raw", "--tls-verify=false", `docker://${name}`))).sort(),
    ["amd64", "arm64"],
  );
  const user = shared.another();
  assert.is(await user.ok(["run", "--rm", name]), `for ${ARCH} on \n${ARCH}`);
  const foreign = await user.shell(`cubby export $(cubby create -q --platform ${FOREIGN} ${name}) | tar -xO program`);
  assert.is(foreign.stdout, `for ${FOREIGN} on \n`, foreign.stderr);
}

test("one job builds every platform, and the next finds them in its cache", async (shared) => {
  const env = { IMAGE: `${host}/one`, VERSION: "1" };
  await job(shared, "One job", env);
  await assertReleased(shared, `${host}/one:1`);
  const next = await job(shared, "One job", { ...env, VERSION: "2" });
  assert.is(await next.shell("grep -c CACHED log"), "4\n");
  assert.equal(await fetchJson(host, "one/manifests/2"), await fetchJson(host, "one/manifests/1"));
});

test("a job for each platform pushes by digest, and a last one merges them", async (shared) => {
  const env = { IMAGE: `${host}/each`, VERSION: "1" };
  const files = {};
  for (const PLATFORM of ["linux/amd64", "linux/arm64"]) {
    const project = await job(shared, "A job for each", { ...env, PLATFORM });
    files[`digests/${(await project.shell("ls digests")).trim()}`] = "";
  }
  assert.not.ok((await fetchJson(host, "each/tags/list")).tags?.length);
  await job(shared, "The last job", env, files);
  await assertReleased(shared, `${host}/each:1`);
  assert.equal((await fetchJson(host, "each/manifests/latest")).annotations, {
    "org.opencontainers.image.version": "1",
  });
});

test("imagetools copies between registries, appends, filters and describes", async (workspace) => {
  const other = (await startRegistry(workspace)).host;
  const tools = (...args) => workspace.ok(["buildx", "imagetools", ...args]);
  const { digest, children } = twoPlatformBase();
  await tools("create", "-t", `${other}/copy`, "-t", `${host}/mounted`, `${host}/base`);
  assert.is(sha256(await tools("inspect", "--raw", `${other}/copy`)), digest);
  assert.is(await workspace.ok(["run", "--rm", `${other}/copy`, "cat", "/arch"]), ARCH);
  await tools("create", "-t", `${other}/grown`, "--platform", ARCH, `${host}/mounted`);
  await tools("create", "-t", `${other}/grown`, "--append", `${host}/base@${children[0].digest}`);
  const format =
    "{{range $name, $image := .Image}}{{$name}} {{$image.OS}} {{end}}{{(index .Manifest.Manifests 0).Digest}}";
  assert.is(
    await tools("inspect", `${other}/grown`, "--format", format),
    `linux/amd64 linux linux/arm64 linux ${children[1].digest}`,
  );
  assert.match(
    await tools("inspect", `${other}/copy`),
    new RegExp(`^Digest: +${digest}\n.*^ +Platform: +linux/${FOREIGN}$`, "ms"),
  );
  for (const [args, message] of [
    [[`${host}/base`], /can't push with no tags specified/],
    [["-t", `${other}/a`, `${host}/base`, digest], /multiple repositories specified/],
    [["-t", `${other}/a`, `${host}/base:none`], /not found/],
  ])
    assertRefused(await workspace.cubby(["buildx", "imagetools", "create", ...args]), 1, message);
});

test.run();
