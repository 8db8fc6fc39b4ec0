// examples/compose, from the first `up` to `down -v`.
import { cpSync } from "node:fs";
import * as assert from "uvu/assert";
import { freePort } from "../support/ports.ts";
import { buildStandIns } from "../support/stand-ins.ts";
import { suite } from "../support/suite.ts";

const test = suite();

test(
  "the example comes up healthy, survives an edit, and goes down clean",
  async (ws) => {
    cpSync(new URL("../../examples/compose", import.meta.url), ws.path("example"), { recursive: true });
    await buildStandIns(ws);
    const options = { cwd: ws.path("example"), env: { PORT: String(await freePort()) } };
    const compose = (...args) => ws.ok(["compose", ...args], options);
    const visit = async () => (await fetch(`http://127.0.0.1:${options.env.PORT}/`)).text();
    const ids = async () => (await compose("ps", "-q")).split("\n");

    await compose("up", "--wait");
    const healthy = "app healthy\ncache healthy\ndb healthy\nproxy healthy";
    assert.is(await compose("ps", "--format", "{{.Service}} {{.Health}}"), healthy);
    assert.is(await visit(), "Hello! Visits: 1 stored, 1 cached\n");

    const before = await ids();
    ws.write({ "example/app/server.pl": ws.read("example/app/server.pl").replace("Visits:", "Guests:") });
    await compose("up", "--build", "--wait");
    assert.is(await visit(), "Hello! Guests: 2 stored, 2 cached\n");
    assert.equal(
      (await ids()).map((id, index) => id === before[index]),
      [false, true, true, true],
    );

    await compose("down", "-v");
    const left = await ws.shell("cubby ps -aq; cubby volume ls -q; cubby network ls -q -f type=custom");
    assert.equal([left.status, left.stdout], [0, ""]);
  },
  { seconds: 400 },
);

test.run();
