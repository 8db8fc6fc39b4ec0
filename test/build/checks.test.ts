import { existsSync, readdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { RULES } from "../../src/build/checks/rules.ts";
import { assertRefused } from "../support/assertions.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { Project, withBusybox } from "./building.ts";

const test = suite(withBusybox);

/** Each line, and the rules that it breaks. */
const FAULTY = [
  ["# check=experimental=all"],
  ["ARG TAG"],
  ["FROM busybox as Build", "StageNameCasing", "FromAsCasing"],
  ["# names nothing"],
  ["ARG VERSION=1", "InvalidDefinitionDescription"],
  ["ARG API_TOKEN PUBLIC_KEY", "SecretsUsedInArgOrEnv"],
  ["ENV A $VERSON$API_TOKEN$PATH", "UndefinedVar", "LegacyKeyValueFormat"],
  ["run echo $UNSET \\", "ConsistentInstructionCasing"],
  [""],
  ["  done", "NoEmptyContinuation"],
  ["MAINTAINER someone", "MaintainerDeprecated"],
  ["WORKDIR app", "WorkdirRelativePath"],
  ["COPY ignored/file kept* .", "CopyIgnoredFile"],
  ["EXPOSE 53/UDP 8080:80 81", "ExposeProtoCasing", "ExposeInvalidFormat"],
  ['CMD ["a"]', "MultipleInstructionsDisallowed"],
  ["CMD b", "JSONArgsRecommended"],
  ['SHELL ["/bin/sh", "-c"]'],
  ["FROM build AS context", "ReservedStageName"],
  ["WORKDIR $API_TOKEN$VERSION"],
  ["ENTRYPOINT has a shell"],
  ["# check=skip=LegacyKeyValueFormat"],
  ["LABEL a b"],
  [
    "FROM --platform=$TARGETPLATFORM busybox:$TAG$TGA AS build",
    "DuplicateStageName",
    "InvalidDefaultArgInFrom",
    "UndefinedArgInFrom",
    "RedundantTargetPlatform",
  ],
  ["FROM --platform=linux/s390x scratch", "FromPlatformFlagConstDisallowed"],
  ["FROM --platform=linux/s390x scratch AS for-s390x"],
  ["FROM foreign", "InvalidBaseImagePlatform"],
];

test("--check finds what each rule is for, in every stage, and nothing else", async (workspace) => {
  await new Project(workspace, "FROM scratch\nENV A=1").build(["--platform=linux/s390x", "-t", "foreign"]);
  const project = new Project(workspace, FAULTY.map(([line]) => line).join("\n"), { ".dockerignore": "ignored" });
  const check = (...flags) => project.attempt(["--build-arg=TAG=latest", ...flags]);
  const json = await check("--call=check,format=json,ignorestatus=true");
  assert.is(json.status, 0, json.stderr);
  const found = JSON.parse(json.stdout).warnings.map(
    ({ ruleName, location }) => `${location.ranges[0].start.line} ${ruleName}`,
  );
  assert.equal(
    found,
    FAULTY.flatMap(([, ...rules], at) => rules.map((rule) => `${at + 1} ${rule}`)),
  );
  assert.equal(found.map((finding) => finding.split(" ")[1]).sort(), Object.keys(RULES).sort());

  const { status, stdout } = await check("--check");
  assert.is(status, 1);
  assert.match(stdout, /^Check complete, 22 warnings have been found!\n\nWARNING: StageNameCasing - https:/);
  assert.match(stdout, "/json-args-recommended/\n");
  assert.match(stdout, "Usage of undefined variable '$VERSON' (did you mean $VERSION?)\nDockerfile:7\n---");
  assert.not.match((await check("--check", "--target=for-s390x")).stdout, /UndefinedVar/);
  const skipped = await check("--check", "--build-arg=BUILDKIT_DOCKERFILE_CHECK=skip=all");
  assert.equal([skipped.status, skipped.stdout], [0, "Check complete, no warnings found.\n"]);
});

test("a build warns of findings, and with error=true fails before any step", async (workspace) => {
  const body = "FROM busybox as base\nRUN true\nCMD a";
  const project = new Project(workspace, body);
  assert.match((await project.build()).stderr, /^WARNING: JSONArgsRecommended: JSON arg.* \(Dockerfile:3\)$/m);
  assert.is((await project.build(["-q"])).stderr, "");
  project.write({ Dockerfile: `# check=skip=FromAsCasing;error=true\n${body}` });
  const refused = await project.attempt(["--no-cache"]);
  assertRefused(refused, 1, /cubby: lint violation found for rules: JSONArgsRecommended\. /);
  assert.not.match(refused.stderr, /RUN true/);
  project.write({ Dockerfile: `# check=eror=true\n${body}` });
  assertRefused(await project.attempt(), 1, /invalid check option "eror=true"/);
  project.write({ Dockerfile: `${body}\nFROM base\nCOPY --from=7 a b` });
  const broken = await project.attempt(["--call=check,format=json"]);
  const { warnings, buildError } = JSON.parse(broken.stdout);
  assert.equal([broken.status, warnings.length, buildError.message], [1, 2, "invalid stage index 7"]);
  assert.is(buildError.location.ranges[0].start.line, 5);
});

test("--call lists the targets, and what one of them takes", async (workspace) => {
  const project = new Project(
    workspace,
    `ARG NAME=busy UNUSED=1
# BASE is the image
ARG BASE=\${NAME}box
FROM $BASE AS tools
ARG TARGETARCH JOBS=2
RUN --mount=type=secret,id=token,required --mount=type=ssh false
FROM scratch AS other
ARG OTHER
# app is what ships
FROM scratch AS app
COPY --from=tools /bin /bin`,
  );
  const call = async (...flags) => (await project.build(flags)).stdout.replace(/ +$/gm, "");
  assert.is(await call("--call=targets"), "TARGET        DESCRIPTION\ntools\nother\napp (default) is what ships\n");
  assert.is(
    await call("--call=outline", "--build-arg=JOBS=8"),
    `TARGET:      app
DESCRIPTION: is what ships

BUILD ARG   VALUE     DESCRIPTION
NAME        busy
BASE        busybox   is the image
JOBS        8

SECRET   REQUIRED
token    true

SSH       REQUIRED
default

`,
  );
  const { args } = JSON.parse(await call("--call=outline,format=json", "--target=other"));
  assert.equal(args, [{ name: "OTHER", location: { ranges: [{ start: { line: 8 }, end: { line: 8 } }] } }]);
});

test("bake checks each target, with the variables of its contexts, and downloads no layer", async (workspace) => {
  const image = `${(await startRegistry(workspace)).host}/base`;
  await new Project(workspace, "FROM busybox\nENV PUSHED=1").build(["--push", "-t", image]);
  const other = workspace.another();
  const target = {
    base: { "dockerfile-inline": `FROM ${image}\nENV LINKED=$PUSHED\nRUN false` },
    app: {
      "dockerfile-inline": "FROM base\nUSER $LINKED$UNSET",
      contexts: { base: "target:base" },
      description: "The app",
    },
  };
  other.write({ "docker-bake.json": JSON.stringify({ target }) });
  const { status, stdout, stderr } = await other.cubby(["bake", "--check", "--metadata-file=made.json", "app"]);
  assert.is(status, 1, stderr);
  assert.match(
    stdout,
    /^app\nThe app\n\nCheck complete, 1 warning .*'\$UNSET'.*\n\nbase\n\nCheck complete, no warnings found.\n$/s,
  );
  assert.is(JSON.parse(other.read("made.json")).app["result.json"].warnings[0].ruleName, "UndefinedVar");
  const listed = JSON.parse(await other.ok(["bake", "--call=targets,format=json", "base"]));
  assert.is(listed.target.base.targets.targets[0].base, image);
  const layers = `${other.store}/layers`;
  assert.equal(existsSync(layers) ? readdirSync(layers) : [], []);
  assert.ok(readdirSync(`${workspace.store}/layers`).length > 0);
});

test.run();
