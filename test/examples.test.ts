// examples/, as examples/README.md says to run them. Local roots stand in for the images of Docker Hub.
import { cpSync, readdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { suite } from "./support/suite.ts";
import { eventually } from "./support/workspace.ts";

const test = suite({
  async shared(ws) {
    cpSync(new URL("../examples", import.meta.url), ws.path("examples"), { recursive: true });
    await ws.image("busybox");
  },
});

const page = async (url) => (await fetch(url)).text();

test("the multi-stage build checks, exports and serves its site", async (ws) => {
  await ws.ok(["build", "--target", "check", "examples/multi-stage"]);
  await ws.ok(["build", "--target", "files", "--output", "site", "examples/multi-stage"]);
  assert.equal(readdirSync(ws.path("site")), ["index.html"]);
  await ws.ok(["build", "-t", "site", "examples/multi-stage"]);
  await ws.ok(["run", "-d", "--name", "site", "-p", "127.0.0.1::8080", "site"]);
  const url = `http://${await ws.ok(["port", "site", "8080"])}/`;
  assert.match(await eventually(() => page(url).catch(() => "")), "<title>Notes</title>\n<h1>Welcome</h1>");
  assert.is(await ws.ok(["exec", "site", "sh", "-c", "id -un; ls /src 2>/dev/null; true"]), "nobody");
  await ws.ok(["stop", "-t", "60", "site"]);
  assert.is.not((await ws.inspect("site")).State.ExitCode, 137);
});

test(
  "the service counts visits in its database, and keeps the count when it is made again",
  async (ws) => {
    await ws.image("services");
    await ws.ok(["tag", "services", "redis:7"]);
    for (const count of [1, 2]) {
      const up = await ws.shell("examples/service/up.sh");
      assert.is(up.status, 0, up.stderr);
      assert.is(await page(up.stdout.trim()), `Visit number ${count}\n`);
      const down = await ws.shell("examples/service/down.sh && cubby ps -aq -f name=visits");
      assert.equal([down.status, down.stdout], [0, ""], down.stderr);
    }
  },
  { seconds: 240 },
);

test("the wrapper passes on input, arguments, files and the exit status", async (ws) => {
  ws.write({ "my project/a b.txt": "1\n2\n" });
  const wrapper = "../examples/wrapper/in-container";
  const result = await ws.shell(`echo 3 | ${wrapper} sh -c 'count-lines "$0" - > count; exit 7' 'a b.txt'`, {
    cwd: ws.path("my project"),
  });
  assert.equal([result.status, result.stdout, ws.read("my project/count")], [7, "", "3\n"], result.stderr);
});

test.run();
