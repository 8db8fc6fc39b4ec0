import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { startScript, supervisorOf, waitsForSignals } from "../support/containers.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

test("a supervisor fills the two ranges that are marked for huge pages", async (ws) => {
  await startScript(ws, "idle", waitsForSignals);
  const mappings = readFileSync(`/proc/${await supervisorOf(ws, "idle")}/smaps`, "utf8").split(/^(?=\w+-\w+ )/m);
  const kilobytes = (field) => (mapping) => Number(new RegExp(`^${field}: +(\\d+)`, "m").exec(mapping)[1]);
  const marked = mappings.filter((mapping) => /^VmFlags:.* hg/m.test(mapping));
  assert.equal(marked.map(kilobytes("Size")), [4096, 6144]);
  for (const resident of marked.map(kilobytes("Rss"))) assert.ok(resident >= 2048, `${resident} kB are in use`);
});

test("a command that restarts sees the caller's LD_PRELOAD, and no other", async (ws) => {
  // It restarts inside the user namespace before it reads its flags.
  const variables = async (env) => {
    const id = await ws.ok(["create", "-e", "LD_PRELOAD", "busybox", "true"], { env });
    return JSON.parse(await ws.ok(["inspect", "-f", "{{json .Config.Env}}", id])).filter((entry) =>
      /^LD_.*=/.test(entry),
    );
  };
  assert.equal(await variables({}), []);
  assert.equal(await variables({ LD_PRELOAD: "libm.so.6" }), ["LD_PRELOAD=libm.so.6"]);
  assert.is(await ws.ok(["run", "--rm", "busybox", "echo", "ran"], { env: { LD_PRELOAD: "libm.so.6" } }), "ran");
});

test.run();
