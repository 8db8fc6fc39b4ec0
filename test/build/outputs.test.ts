import { existsSync, statSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { freePort } from "../support/ports.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { Project } from "./building.ts";

const test = suite();
const DOCKERFILE = "FROM scratch\nCOPY --chown=9:9 --chmod=750 Dockerfile /d/f\nENV A=1";

test("prints the id with -q, writes it to --iidfile, and is one command under four names", async (workspace) => {
  const project = new Project(workspace, DOCKERFILE);
  const { stdout, stderr } = await project.build(["-q", "-t", "one", "-t", "two:2", "--iidfile", "../id"]);
  const id = workspace.read("id");
  assert.equal([stdout, stderr], [`${id}\n`, ""]);
  for (const name of ["one", "two:2"]) assert.is((await workspace.inspect(name)).Id, id);
  for (const group of ["buildx", "builder", "image"])
    assert.is(await workspace.ok([group, "build", "-q", project.dir]), id);
  assert.is((await project.build()).stdout, "");
});

test("writes files as the caller's, beside what is there, and stores no image", async (workspace) => {
  workspace.write({ "out/mine": "kept" });
  await new Project(workspace, DOCKERFILE).build(["-o", "../out", "-o", "type=tar,dest=../new/files.tar"]);
  const { uid, mode } = statSync(workspace.path("out/d/f"));
  assert.equal(
    [uid, mode & 0o777, workspace.read("out/d/f"), workspace.read("out/mine")],
    [workspace.user.uid, 0o750, DOCKERFILE, "kept"],
  );
  assert.match((await workspace.shell("tar --numeric-owner -tvf new/files.tar")).stdout, /^-rwxr-x--- 9\/9 .* d\/f$/m);
  assert.is(await workspace.ok(["images", "-aq"]), "");
});

test("writes archives and pushes images that skopeo reads", async (workspace) => {
  const { host } = await startRegistry(workspace);
  const archives = ["-o", "type=oci,dest=../oci.tar", "-o", "type=docker,dest=../docker.tar"];
  await new Project(workspace, DOCKERFILE).build([
    ...archives,
    "--push",
    "-t",
    `${host}/app:1`,
    "--metadata-file",
    "../meta",
  ]);
  const pushed = ["--tls-verify=false", `docker://${host}/app:1`];
  for (const source of [
    [`oci-archive:${workspace.path("oci.tar")}`],
    [`docker-archive:${workspace.path("docker.tar")}`],
    pushed,
  ])
    assert.ok(JSON.parse(await skopeo("inspect", ...source)).Env.includes("A=1"));
  const { Digest } = JSON.parse(await skopeo("inspect", ...pushed));
  assert.is(JSON.parse(workspace.read("meta"))["containerimage.digest"], Digest);
  assert.equal((await workspace.inspect(`${host}/app:1`)).RepoDigests, [`${host}/app@${Digest}`]);
});

test("a push that fails tags nothing, and leaves no id behind", async (workspace) => {
  workspace.write({ id: "of an earlier build" });
  const flags = ["-q", "--push", "-t", `127.0.0.1:${await freePort()}/app`, "--iidfile", "../id"];
  assertRefused(await new Project(workspace, DOCKERFILE).attempt(flags), 1, /127\.0\.0\.1/);
  assert.is(await workspace.ok(["images", "-aq"]), "");
  assert.not(existsSync(workspace.path("id")));
});

test("refuses bad flags before it builds, and warns of those that do nothing", async (workspace) => {
  const project = new Project(workspace, DOCKERFILE);
  const refusals = [
    [["-t", "Upper"], 1, /must be lowercase/],
    [["--push"], 1, /tag is needed/],
    [["-o", "type=local,dset=x"], 125, /Did you mean dest/],
    [["--cache-to", "type=local"], 125, /Add dest=/],
    [["--build-arg", "SOURCE_DATE_EPOCH=soon"], 1, /invalid SOURCE_DATE_EPOCH/],
    [["--iidfile", "nowhere/id"], 1, /cannot write nowhere\/id/],
    [["-f", "Other"], 1, /failed to read dockerfile: open Other/],
    [["--add-host", "nameless"], 1, /bad format for add-host/],
  ];
  for (const [flags, status, message] of refusals) assertRefused(await project.attempt(flags), status, message);
  const { stderr } = await project.build([
    "-q",
    "--rm",
    "--provenance=false",
    "--memory",
    "1g",
    "--cache-to",
    "type=gha",
  ]);
  assert.match(stderr, /^WARNING: --memory has no effect.*\nWARNING: --cache-to type=gha is skipped.*\n$/);
  const skipped = await project.build(["-q", "--cache-from", "app:feature/x", "-o", "type=image,platform-split"]);
  assert.match(skipped.stderr, /^WARNING: building without the cache app:feature\/x: .*\nWARNING: platform-split in/);
});

test.run();
