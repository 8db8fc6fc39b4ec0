import * as assert from "uvu/assert";
import { withoutFloods } from "../../src/runtime/logs/floods.ts";
import { suite } from "../support/suite.ts";

const test = suite();

function loggedOf(megabytes, watched, followed = false) {
  let bytes = 0;
  const log = withoutFloods(
    { write: (_stream, chunk) => void (bytes += chunk.length), close: async () => {} },
    () => followed,
  );
  const chunk = Buffer.alloc(1 << 20);
  for (let count = 0; count < megabytes; count++) log.write("stdout", chunk, watched);
  return bytes >> 20;
}

test("only a flood that a client gets is left out", () => {
  assert.is(loggedOf(8, true), 8);
  assert.is(loggedOf(1000, false), 1000);
  assert.is(loggedOf(1000, true, true), 1000);
  const logged = loggedOf(1000, true);
  assert.ok(logged >= 8 && logged < 500, `the burst of 8 MiB is kept and most of the rest is not: ${logged} MiB`);
});

test("a gap cuts no line, and its mark counts what is missing", () => {
  const written = [];
  let followed = false;
  const log = withoutFloods({ write: (_stream, chunk) => void written.push(chunk) }, () => followed);
  const output = Buffer.from("0123456789\n".repeat(3_000_000));
  for (let at = 0; at < output.length; at += 65536) {
    followed = at > 30_000_000;
    log.write("stdout", output.subarray(at, at + 65536), true);
  }
  const logged = Buffer.concat(written).toString();
  const marks = logged.replaceAll("0123456789\n", "");
  assert.match(marks, /^(\[cubby: \d+ bytes went only to the attached client\]\n)+$/);
  const missing = marks.match(/\d+/g).reduce((sum, bytes) => sum + Number(bytes), 0);
  assert.is(logged.length - marks.length + missing, output.length);
});

test.run();
