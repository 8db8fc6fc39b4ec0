import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";

const test = suite();

test("lists print as tables, JSON and templates", async (workspace) => {
  await workspace.image();
  await workspace.ok(["create", "--name", "web", "-l", "com.example.cost-centre=日本語日本語", "busybox", "a>b"]);
  const ps = (format) => workspace.ok(["ps", "-a", "--format", format]);
  const table = await ps('table {{.Label "com.example.cost-centre"}}\\t{{upper .Names}}');
  assert.is(table, "cost centre    NAMES\n日本語日本語   WEB");
  assert.is(await ps("{{.Names}}\\t{{.State}}"), "web\tcreated");
  assert.match(await ps("table"), /^CONTAINER ID {3}IMAGE {5}COMMAND/);
  assert.match(await ps("json"), /^\{"Command":"\\"a\\u003eb\\"","CreatedAt":/);
  assert.is(JSON.parse(await ps("{{json .}}")).Label, undefined);
  assertRefused(await workspace.cubby(["ps", "-a", "--format", "{{.Nope}}"]), 1, /can't evaluate field Nope/);
  assertRefused(await workspace.cubby(["ps", "--format", "{{.ID"]), 1, /template parsing error.*unclosed action/);
});

test("inspect prints what it finds and reports the rest", async (workspace) => {
  await workspace.image();
  const id = await workspace.ok(["create", "--name", "web", "busybox", "true"]);
  const inspect = (...args) => workspace.cubby(["container", "inspect", ...args]);
  const partial = await inspect("-f", "{{.ID}} {{.Config.Entrypoint}} {{.HostConfig.LogConfig}}", "absent", "web");
  assert.equal([partial.status, partial.stdout], [1, `${id} [] {json-file map[]}\n`]);
  assert.match(partial.stderr, /No such container: absent/);
  assert.is((await inspect("absent")).stdout, "[]\n");
  assert.match((await inspect("web")).stdout, `[\n    {\n        "Id": "${id}",\n`);
  assert.match((await inspect("-f", "json", "web")).stdout, /^\[\{"Id":.*\}\]\n$/);
  assertRefused(await inspect("-f", "{{nope}}", "web"), 64, /function "nope" not defined/);
});

test.run();
