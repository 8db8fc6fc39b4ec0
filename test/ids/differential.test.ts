// Random sequences of id, permission and signal calls, under each kind of emulation against the kernel's real ids.
// TEST_SEED starts elsewhere, and FUZZ_ROUNDS tries more seeds.
import { chmodSync } from "node:fs";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { bothKinds, compile, runScript, STAGED } from "./hosts.ts";

const LIBRARIES = ["glibc", "musl"];
const FIRST_SEED = Number(process.env.TEST_SEED ?? 0);
const SIGNS = ["Permission denied", "Operation not permitted", "is 1000:", "is 7:", "set_acl(path): ok", "Interrupted"];

const test = suite({
  shared: async (workspace) => {
    chmodSync(workspace.dir, 0o755);
    workspace.probes = ["-v", `${workspace.mkdir("probes")}:/probes:ro`];
    for (const library of LIBRARIES) compile("walk", library, workspace.path(`probes/${library}`));
    await bothKinds(workspace);
  },
});

function assertSameLines(emulated, real, kind) {
  const [ours, theirs] = [emulated.split("\n"), real.split("\n")];
  const at = theirs.findIndex((line, index) => line !== ours[index]);
  const upTo = (lines) => (at < 0 ? lines.length : lines.slice(Math.max(at - 12, 0), at + 1).join("\n"));
  assert.is(upTo(ours), upTo(theirs), kind);
}

for (let seed = FIRST_SEED; seed < FIRST_SEED + Number(process.env.FUZZ_ROUNDS ?? LIBRARIES.length); seed++) {
  const library = LIBRARIES[seed % LIBRARIES.length];
  test(
    `the calls of seed ${seed} through ${library} end as the kernel's do`,
    async ({ single, range, probes }) => {
      const walk = `/probes/${library} ${seed}`;
      const real = await runScript(range, walk, [...probes, "--userns=host"]);
      for (const sign of SIGNS) assert.match(real, sign);
      assertSameLines(await runScript(single, walk, probes), real, "with one uid");
      const kept = [...probes, "--userns=keep-id", "-u", "0"];
      assertSameLines(await runScript(range, walk, kept), real, "over files with real owners");
      const onDemand = `touch /large; chown 56000000 /large; ${walk}`;
      assertSameLines(await runScript(range, onDemand, probes), real, "after emulation began in a running shell");
    },
    STAGED,
  );
}

test.run();
