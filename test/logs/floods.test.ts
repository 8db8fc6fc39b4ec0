import * as assert from "uvu/assert";
import { withoutFloods } from "../../src/runtime/logs/floods.ts";
import { suite } from "../support/suite.ts";

const test = suite();

function loggedOf(megabytes, watched) {
  let bytes = 0;
  const log = withoutFloods({ write: (_stream, chunk) => void (bytes += chunk.length), close: async () => {} });
  const chunk = Buffer.alloc(1 << 20);
  for (let count = 0; count < megabytes; count++) log.write("stdout", chunk, watched);
  return bytes >> 20;
}

test("only a flood that a client gets is left out", () => {
  assert.is(loggedOf(8, true), 8);
  assert.is(loggedOf(1000, false), 1000);
  const logged = loggedOf(1000, true);
  assert.ok(logged >= 8 && logged < 500, `the burst of 8 MiB is kept and most of the rest is not: ${logged} MiB`);
});

test.run();
