import { existsSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { openTerminal } from "../support/terminal.ts";
import { MISTAKES } from "./mistakes.ts";

const test = suite();
const bake = (workspace, args = [], options = {}) => workspace.cubby(["buildx", "bake", ...args], options);

test("a matrix is built on another target, with shared steps, and is pushed", async (workspace) => {
  const { host } = await startRegistry(workspace);
  await workspace.image();
  workspace.write({
    "docker-bake.hcl": `
      variable "TAG" { default = "latest" }
      group "default" { targets = ["app", "files"] }
      target "base" { dockerfile-inline = "FROM busybox\\nRUN echo base > /base" }
      target "_common" {
        context    = "app"
        dockerfile = "App"
        contexts   = { base = "target:base" }
        secret     = [{ id = "key", env = "KEY" }]
      }
      target "app" {
        inherits = ["_common"]
        matrix   = { colour = ["red", "blue"] }
        name     = "app-\${colour}"
        args     = { COLOUR = upper(colour) }
        tags     = ["${host}/\${colour}:\${TAG}"]
      }
      target "files" {
        inherits = ["_common"]
        target   = "files"
        output   = ["out"]
      }`,
    "app/App": `
      FROM base AS shared
      RUN --mount=type=secret,id=key cat /run/secrets/key /proc/sys/kernel/random/uuid | tee /id
      FROM scratch AS files
      COPY --from=shared /id /
      FROM shared
      ARG COLOUR
      RUN echo $COLOUR > /colour`,
  });
  const flags = ["--push", "--no-cache", "--metadata-file", "made.json", "--set", "app-b*.args.COLOUR=navy"];
  const { status, stderr } = await bake(workspace, flags, { env: { TAG: "1", KEY: "id-" } });
  assert.is(status, 0, stderr);
  assert.is(stderr.match(/ id-[\da-f-]{36}$/gm).length, 1, "the shared step ran once");
  assert.match(stderr, /^#\d+ \[app-red .*RUN echo/m);
  const metadata = JSON.parse(workspace.read("made.json"));
  for (const [colour, text] of Object.entries({ red: "RED", blue: "navy" })) {
    const image = `${host}/${colour}:1`;
    const { Digest } = JSON.parse(await skopeo("inspect", "--tls-verify=false", `docker://${image}`));
    assert.is(metadata[`app-${colour}`]["containerimage.digest"], Digest);
    const shown = await workspace.ok(["run", "--rm", image, "cat", "/base", "/id", "/colour"]);
    assert.is(shown, `base\n${workspace.read("out/id")}${text}`);
  }
  assert.is((await workspace.ok(["images", "-q"])).split("\n").length, 3, "base and files leave no image");
});

test("targets run side by side, and the first failure stops the others", async (workspace) => {
  await workspace.image();
  const step = (script) => ({
    "dockerfile-inline": `FROM busybox\nRUN --mount=type=cache,target=/shared ${script}`,
    tags: ["made"],
  });
  const target = {
    slow: step("touch /shared/started && sleep 1000"),
    broken: step("until test -e /shared/started; do sleep 0.05; done; exit 3"),
  };
  const input = JSON.stringify({ target });
  const result = await bake(workspace, ["-f", "-", "--metadata-file", "made.json", "*"], { input });
  assertRefused(result, 1, /cubby: target broken: .*exit code: 3/);
  assert.match(result.stderr, /CANCELED/);
  assert.not.ok(existsSync(workspace.path("made.json")));
});

test("a Compose file reaches beyond the working directory only with permission", async (workspace) => {
  workspace.write({
    "app/compose.yaml": "services: {web: {image: web, build: {context: ../other, labels: [from=compose]}}}",
    "other/Dockerfile": "FROM scratch\nCOPY Dockerfile /",
  });
  const inApp = (...args) => bake(workspace, args, { cwd: workspace.path("app") });
  assertRefused(await inApp(), 1, `add --allow=fs.read=${workspace.path("other")}.`);
  assertRefused(await inApp("--allow=fs=..", "--policy=filename=rules"), 1, /evaluates no policies/);
  assert.is((await inApp("--allow=fs.read=..", "--load")).status, 0);
  assert.equal((await workspace.inspect("web")).Config.Labels, { from: "compose" });
  assert.is((await inApp("--set=*.context=../other")).status, 0, "the command line needs none");

  const terminal = await openTerminal(workspace);
  await terminal.type("cd app; cubby compose build --print > b.json; cubby bake -f b.json; echo status $?", "Enter");
  await terminal.shows(/fs.read=.*other\nDo you allow this/);
  await terminal.type("y", "Enter");
  await terminal.shows(/FINISHED\nstatus 0/);
  assert.is((await workspace.inspect("web")).Config.Labels["com.docker.compose.service"], "web");
});

test("a definition in a repository builds that repository's files", async (workspace) => {
  workspace.write({ "own-ssh": "#!/bin/sh\nexec git upload-pack ~/source" }, 0o755);
  workspace.write({
    "source/docker-bake.hcl": `target "default" {
      context  = "sub"
      contexts = { top = ".", here = "cwd://local" }
      output   = [OUT]
    }`,
    "source/sub/Dockerfile": "FROM scratch\nCOPY a /\nCOPY --from=top b /\nCOPY --from=here c /",
    "source/sub/a": "a",
    "source/b": "b",
    "local/c": "c",
    "local.hcl": 'OUT = "out"',
  });
  await workspace.shell("cd source; git init -qb main; git add .; git -c user.name=t -c user.email=t@t commit -qm one");
  const env = { GIT_SSH: workspace.path("own-ssh"), GIT_SSH_VARIANT: "simple" };
  const files = ["-f", "docker-bake.hcl", "-f", "cwd://local.hcl"];
  await workspace.ok(["buildx", "bake", ...files, "git@localhost:source.git#main"], { env });
  assert.equal(
    ["a", "b", "c"].map((name) => workspace.read(`out/${name}`)),
    ["a", "b", "c"],
  );
});

test("a mistake is named with its file and line", async (workspace) => {
  assertRefused(await bake(workspace, ["--print"]), 1, /couldn't find a bake definition/);
  const doubling = Array.from({ length: 40 }, (_, at) => `V${at + 1} = "\${V${at}}\${V${at}}"`);
  for (const [text, message] of [
    ...MISTAKES,
    [['V0 = "text"', ...doubling].join("\n"), /hcl:\d+: the text is longer than 4 MiB/],
    [`A = ${"[".repeat(5000)}`, /hcl:1: brackets nest more than/],
  ]) {
    workspace.write({ "docker-bake.hcl": text });
    assertRefused(await bake(workspace, ["--print"]), 1, message);
  }
});

test("a file from Windows is read, and an unknown attribute gives a warning", async (workspace) => {
  const text = '\ufefftarget "default" {\r\n  tag = ["a"]\r\n  dockerfile-inline = <<-END \r\n    é\r\n  END\r\n}';
  workspace.write({ "docker-bake.hcl": Buffer.from(text, "utf16le") });
  const { stdout, stderr } = await bake(workspace, ["--print"]);
  assert.equal(JSON.parse(stdout).target.default, {
    context: ".",
    dockerfile: "Dockerfile",
    "dockerfile-inline": "é\n",
  });
  assert.match(stderr, /hcl:2: the attribute "tag" is unknown, and is ignored. Did you mean "tags"/);
});

test.run();
