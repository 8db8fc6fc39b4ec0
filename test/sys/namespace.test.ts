import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";

const test = suite();

for (const [mode, key] of [
  ["range", /^u61001\+1_3000000\+65536-g/],
  ["single", /^single$/],
  ["root", /^u0\+/],
]) {
  test(
    `layers are unpacked under the id map of the user: ${mode}`,
    async (first) => {
      const workspace = first.another(mode);
      assert.match(await workspace.image(), /^sha256:[0-9a-f]{64}$/);
      assert.match(readdirSync(join(workspace.store, "layers")).join(), key);
      assert.is(statSync(workspace.store).mode & 0o777, 0o700);
      assert.equal(readdirSync(join(workspace.store, "locks")), []);
    },
    { needsRoot: true },
  );
}

test.run();
