// What an API server needs of supervisors, and what a new executable owes to those of the first release.
import * as assert from "uvu/assert";
import { succeeded } from "../hosts/stage.ts";
import { stateOf } from "../support/containers.ts";
import { firstRelease } from "../support/first-release.ts";
import { suite } from "../support/suite.ts";
import { ProcessTracker } from "../trust/leftovers.ts";
import { bundleDriver } from "./executable.ts";

let driver: string;
const test = suite({
  async shared(ws) {
    [driver] = await Promise.all([bundleDriver(ws.mkdir("driver"), "supervisor-scenarios.ts"), ws.image()]);
  },
});

async function play(ws, scenario) {
  succeeded(await ws.spawn(driver, ["drive", scenario]).result);
  await new ProcessTracker(ws).assertNoneLeft();
}

for (const [scenario, name] of Object.entries({
  attach: "a client that attaches before the start gets every byte, and its stdin is read",
  wait: "a wait that begins before the start sees the next exit or the removal",
  states: "each operation says when the state is wrong for it, and supervisors are reaped",
  exec: "an exec is created, started once and inspected afterwards",
  cancel: "a cancelled wait for a lock, a reply or a stream leaves nothing open",
}))
  test(name, (ws) => play(ws, scenario));

test("containers that the first release started are served", async (ws) => {
  const old = firstRelease(ws);
  const script = "echo up; read status; exit $status";
  for (const flags of ["--name old-job --rm", "--name old-service"])
    succeeded(await ws.shell(`${old} run -di ${flags} busybox sh -c '${script}'`));
  const name = "old-service";
  assert.is(await ws.ok(["exec", "-i", name, "cat"], { input: "echoed" }), "echoed");
  assert.match(await ws.ok(["top", name]), "read status");
  await ws.ok(["pause", name]);
  assert.is((await stateOf(ws, name)).Status, "paused");
  for (const command of [["unpause"], ["start"], ["restart", "-t0"], ["stop", "-t0"]]) await ws.ok([...command, name]);
  assert.is(await ws.ok(["wait", name]), "137");
  assert.match(await ws.ok(["logs", name]), "up");
  await play(ws, "first-release");
});

test.run();
