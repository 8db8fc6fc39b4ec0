// `buildx bake --print` and `--list` beside buildx's.
import { join } from "node:path";
import * as assert from "uvu/assert";
import { condaProgram } from "../../scripts/conda-packages.ts";
import { MISTAKES } from "../bake/mistakes.ts";
import { compareCase, readCases } from "../support/comparisons.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

const test = suite();

function buildx() {
  const program = condaProgram("docker", "docker-buildx");
  if (!program) throw new Skipped("buildx comes from conda-forge, which needs micromamba");
  return program;
}

for (const each of readCases(join(import.meta.dirname, "bake-files/cases.txt"))) {
  test(each.name, (workspace) =>
    compareCase(workspace, each, { word: "bake", ours: "cubby buildx bake", theirs: `${buildx()} bake` }),
  );
}

test("buildx refuses the mistakes that Cubby refuses", async (workspace) => {
  for (const [text] of MISTAKES) {
    workspace.write({ "docker-bake.hcl": text });
    assert.is.not((await workspace.spawn(buildx(), ["bake", "--print"]).result).status, 0, text);
  }
});

test.run();
