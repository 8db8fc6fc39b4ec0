// What scripts written for Docker do around their runs and builds.
import { existsSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

test("--version has the version as its third word", async (ws) => {
  assert.is((await ws.ok(["--version"])).split(" ")[2], await ws.ok(["version", "-f", "{{.Client.Version}}"]));
});

test("flags for a local daemon warn once, and those for another machine are refused", async (ws) => {
  const local = await ws.cubby([
    "-H",
    `unix://${ws.path("none.sock")}`,
    "--tlsverify",
    "-c",
    "default",
    "volume",
    "prune",
    "-f",
  ]);
  assert.is(local.status, 0);
  assert.match(local.stderr, /^WARNING: --host, --tlsverify have no effect[^\n]*\n$/);
  assertRefused(await ws.cubby(["--host=tcp://127.0.0.1:1", "ps"]), 1, /--host is not available/);
  assertRefused(await ws.cubby(["--context", "prod", "ps"]), 1, /context "prod": context not found/);
  const env = { DOCKER_HOST: "tcp://127.0.0.1:1" };
  assert.match((await ws.cubby(["ps"], { env })).stderr, /DOCKER_HOST has no effect/);
  assert.is((await ws.cubby(["-l", "error", "ps"], { env })).stderr, "");
  assertRefused(await ws.cubby(["--log-level", "loud", "ps"]), 125, /give one of debug, info/);
});

test("--config moves the credentials, and --debug shows requests and steps but no secret", async (ws) => {
  const { host } = await startRegistry(ws);
  const secret = "hunter2-secret";
  const debugged = async (args, options = {}) => {
    const { status, stderr } = await ws.cubby(["--config", "settings", "--debug", ...args], options);
    assert.is(status, 0, stderr);
    for (const form of [secret, btoa(`me:${secret}`)]) assert.not.match(stderr, form);
    return stderr;
  };
  await debugged(["login", "-u", "me", "--password-stdin", host], { input: secret });
  assert.equal([existsSync(ws.path("settings/config.json")), existsSync(ws.path(".docker"))], [true, false]);
  await ws.ok(["tag", "busybox", `${host}/box`]);
  assert.match(await debugged(["push", `${host}/box`]), /^debug: PUT http:\S+\/v2\/box\/manifests\/latest: 201$/m);
  const run = await debugged(["run", "--rm", "-e", `TOKEN=${secret}`, "busybox", "true", secret]);
  for (const line of [
    /started a supervisor/,
    /supervisor: .*storage driver \w+/,
    /supervisor: plan: .*mount \/proc.*exec$/m,
  ])
    assert.match(run, line);
  ws.write({ "app/Dockerfile": "FROM busybox\nRUN --mount=type=secret,id=t,env=T true\n" });
  assert.match(await debugged(["build", "--secret", "id=t,env=T", "app"], { env: { T: secret } }), /debug: plan: /);
});

test("the usual buildx and context preamble passes", async (ws) => {
  const { status, stdout, stderr } = await ws.shell(`set -e
    cubby buildx version
    name=$(cubby buildx create --name ci --driver docker-container --driver-opt network=host --use)
    cubby buildx use "$name"; cubby buildx inspect --bootstrap "$name"; cubby buildx ls
    echo 'FROM busybox' | cubby buildx build --builder "$name" --load -q -t made - >/dev/null
    cubby buildx rm -f "$name"
    cubby context use "$(cubby context show)"; cubby context ls; cubby context inspect -f '{{.Name}}!'`);
  assert.is(status, 0, stderr);
  assert.match(
    stdout,
    /^cubby v\d.*^Name: +ci$.*^Platforms: linux\/.*^default\* +cubby +running.*^default \* .*^default!$/ms,
  );
  assert.match(stdout, /^NAME +DESCRIPTION +DOCKER ENDPOINT +ERROR$/m);
  assert.match(stderr, /buildx create has no effect/);
});

test("what Cubby lacks says so in one line", async (ws) => {
  for (const line of ["compose -f x.yml publish", "search debian", "context create x", "swarm init"])
    assertRefused(await ws.cubby(line.split(" ")), 1, /is not available: [^\n]+\. [^\n]+\n$/);
});

test("ps checks its template when there is no container", async (ws) => {
  assertRefused(
    await ws.cubby(["ps", "--format", "{{.Nope}}"]),
    1,
    /can't evaluate field Nope.*The fields are .*Names/,
  );
  assert.is(await ws.ok(["ps", "--format", '{{.Label "a"}} {{index (split .Names ",") 1}} {{json .}}']), "");
});

test("a deleted working directory and a closed pipe are no cause for noise", async (ws) => {
  const deleted = await ws.shell(
    "mkdir gone; cd gone; rmdir ../gone; cubby --help >/dev/null && cubby ps -q && cubby run --rm busybox echo ran",
  );
  assert.equal([deleted.stdout, deleted.stderr], ["ran\n", ""]);
  for (const args of [["--help"], ["images"], ["completion", "bash"], ["run", "--rm", "busybox", "echo"]]) {
    const child = ws.start(args);
    child.stdout.destroy();
    const { status, stderr } = await child.result;
    assert.equal([status, stderr], [141, ""]);
  }
});

test.run();
