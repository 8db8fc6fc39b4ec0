// It loads a profile into the kernel, so it runs only in the virtual machine.
import { execFileSync } from "node:child_process";
import * as assert from "uvu/assert";
import { assertRefused } from "../../support/assertions.ts";
import { suite } from "../../support/suite.ts";

const test = suite();

test("a profile of the host confines the command and exec", async (ws) => {
  const input = "profile no-notes flags=(attach_disconnected) { file, signal, unix, capability, deny /notes w, }";
  execFileSync("apparmor_parser", ["--replace"], { input });
  await ws.image();
  const script = "cat /proc/self/attr/current; touch /other; touch /notes 2>&1; true";
  const expected = "no-notes (enforce)\ntouch: /notes: Permission denied";
  const run = (...words) => ["run", "--security-opt=apparmor=no-notes", ...words];
  assert.is(await ws.ok(run("--rm", "busybox", "sh", "-c", script)), expected);
  assert.is(await ws.ok(["exec", await ws.ok(run("-d", "busybox", "sleep", "999")), "sh", "-c", script]), expected);
  assertRefused(
    await ws.cubby(["run", "--security-opt=apparmor=gone", "busybox", "true"]),
    125,
    /AppArmor profile gone/,
  );
});

test.run();
