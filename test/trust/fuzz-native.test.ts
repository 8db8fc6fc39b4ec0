// FUZZ_ROUNDS and TEST_SEED make a longer or another run. The relay has its own, in test/net/.
import { execFile } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";

const run = promisify(execFile);
const test = suite();

const NATIVE = join(import.meta.dirname, "../../native");
const SANITIZED = [
  "-std=gnu11",
  "-D_GNU_SOURCE",
  "-pthread",
  "-fsanitize=address,undefined",
  "-fno-sanitize-recover=all",
];
const operations = new Set(readFileSync(join(NATIVE, "helper/helper.h"), "utf8").match(/\bop_\w+/g));

const TARGETS = {
  "json-lines": ["-isystem", join(dirname(process.execPath), "../include/node")],
  plan: [...operations].map((name) => `-D${name}=touch`),
  ids: globSync(join(NATIVE, "ids/*.c")).filter((path) => !path.endsWith("/main.c")),
};

for (const [name, flags] of Object.entries(TARGETS)) {
  test(
    `${name} survives random input under ASan and UBSan`,
    async (ws) => {
      const source = join(import.meta.dirname, `fuzz-${name}.c`);
      await run(process.env.CC ?? "cc", [...SANITIZED, ...flags, source, "-o", ws.path("fuzz")]);
      const { TEST_SEED = "1", FUZZ_ROUNDS = "60000" } = process.env;
      // The helper frees nothing, since it ends in an exec.
      const options = { cwd: ws.mkdir("empty"), env: { ASAN_OPTIONS: `detect_leaks=${name === "plan" ? 0 : 1}` } };
      assert.match((await run(ws.path("fuzz"), [TEST_SEED, FUZZ_ROUNDS], options)).stdout, /^[1-9]\d{2,} accepted$/m);
    },
    { seconds: 240 },
  );
}

test.run();
