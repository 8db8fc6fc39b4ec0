// Each of dockerfiles/ must give the files and the configuration that Docker with BuildKit gave.
import { cpSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ROOTS } from "../support/fixtures.ts";
import { suite } from "../support/suite.ts";
import { ARGUMENTS, CONTEXT_SCRIPT, caseNames, DOCKERFILES, outcomeOf, RECORDED } from "./outcome.ts";

const recorded = JSON.parse(readFileSync(RECORDED, "utf8"));

const test = suite({
  async shared(workspace) {
    await workspace.image();
    cpSync(DOCKERFILES, workspace.path("dockerfiles"), { recursive: true });
    const made = await workspace.shell(`set -e\n${readFileSync(CONTEXT_SCRIPT)}`, { cwd: workspace.mkdir("context") });
    assert.is(made.stderr, "");
  },
});

for (const name of caseNames()) {
  test(`${name} comes out as in BuildKit`, async (workspace) => {
    const flags = [...ARGUMENTS, "-q", "-t", name, "--load", "-o", "-", "-f", `dockerfiles/${name}.Dockerfile`];
    const result = await workspace.cubby(["build", ...flags, "context"]);
    if (recorded[name] === "fails") return assertRefused(result, 1, /\.Dockerfile:\d+: /);
    assert.is(result.status, 0, result.stderr);
    assert.equal(await outcomeOf(result.bytes, await workspace.inspect(name), ROOTS.busybox), recorded[name]);
  });
}

test.run();
