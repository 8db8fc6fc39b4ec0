// What `logs -f` gets of a log that is written faster than it is read.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: (ws) => ws.image() });

/** The follower is stopped while the container writes, so it is as slow as one can be. */
async function follow(ws, name, script, ...flags) {
  const command = ["busybox", "sh", "-c", `echo 0; read go; ${script}`];
  const client = ws.start(["run", "--rm", "-i", "--network=none", "--name", name, ...flags, ...command]);
  await eventually(() => client.output());
  const follower = ws.start(["logs", "-f", name]);
  await eventually(() => follower.output());
  follower.kill("SIGSTOP");
  client.stdin.end("\n");
  const { stdout } = await client.result;
  follower.kill("SIGCONT");
  return { written: stdout, ...(await follower.result) };
}

test("a follower gets every line of a log that rotates, or that --rm would thin", async (ws) => {
  const rotation = ["--log-opt", "max-size=100k", "--log-opt", "max-file=3", "--log-opt", "compress=true"];
  for (const [name, script, flags] of [
    ["rotates", "seq 100000", rotation],
    ["single", "seq 20000", rotation.slice(0, 2)],
    ["flood", "seq 12000 | sed s/$/$(printf %01000d 0)/", []],
  ]) {
    const { written, stdout, stderr } = await follow(ws, name, script, ...flags);
    assert.is(stderr, "");
    assert.ok(stdout === written, `${name}: ${stdout.length} of ${written.length} bytes`);
  }
  await eventually(() => readdirSync(join(ws.store, "tmp")).length === 0);
});

test("a follower that falls too far behind is told", async (ws) => {
  const { stdout, stderr, status } = await follow(ws, "far", "seq 10000", "--log-opt", "max-size=1k");
  assert.match(stdout, /^0\n1\n2\n/);
  assert.match(stderr, /^WARNING: [\d.]+kB of the log were rotated away before they could be read/);
  assert.is(status, 0);
});

test("a client that attaches later does not thin the log", async (ws) => {
  const script = "read go; seq 12000 | sed s/$/$(printf %01000d 0)/; echo done; sleep 999";
  await ws.ok(["run", "-di", "--rm", "--network=none", "--name", "late", "busybox", "sh", "-c", script]);
  const client = ws.start(["attach", "late"]);
  client.stdin.write("\n");
  await eventually(async () => (await ws.ok(["logs", "--tail=1", "late"])) === "done");
  assert.is((await ws.shell("cubby logs late | wc -l")).stdout, "12001\n");
});

test.run();
