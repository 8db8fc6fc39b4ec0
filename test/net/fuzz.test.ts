// FUZZ_ROUNDS and TEST_SEED make a longer or another run.
import { execFile } from "node:child_process";
import { globSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";

const run = promisify(execFile);
const test = suite();

const STAGE = `ip link set lo up && ip address add 198.51.100.1 dev lo && ip address add 2001:db8::1 dev lo
ip address add 10.0.0.200 dev lo
echo 0 2147483647 > /proc/sys/net/ipv4/ping_group_range
exec "$@"`;

test(
  "the relay survives damaged packets and abused streams under ASan and UBSan, and frees what they took",
  async (ws) => {
    const sources = globSync(join(import.meta.dirname, "../../native/relay/*.c")).filter(
      (path) => !path.endsWith("/main.c"),
    );
    const flags = ["-std=gnu11", "-D_GNU_SOURCE", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
    await run(process.env.CC ?? "cc", [
      ...flags,
      ...sources,
      join(import.meta.dirname, "fuzz-relay.c"),
      "-o",
      ws.path("fuzz"),
    ]);
    const { TEST_SEED = "1", FUZZ_ROUNDS = "60000" } = process.env;
    const { stdout } = await run("unshare", [
      "--net",
      "sh",
      "-ec",
      STAGE,
      "sh",
      ws.path("fuzz"),
      TEST_SEED,
      FUZZ_ROUNDS,
    ]);
    assert.match(stdout, /^[1-9]\d+ connections, [1-9]\d+ datagrams, [1-9]\d+ queries, [1-9]\d{6,} bytes$/m);
  },
  { needsRoot: true, seconds: 240 },
);

test.run();
