import * as assert from "uvu/assert";
import { fromBytes, toBytes } from "../../src/base/bytes.ts";
import { decodeText } from "../../src/base/text.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite();

test("any bytes survive the trip through a string and JSON", () => {
  const random = seededRandom();
  for (let round = 0; round < 2000; round++) {
    const bytes = Buffer.from(
      Array.from({ length: random.below(9) }, () =>
        random.pick([0x41, 0x80, 0xa9, 0xb2, 0xc3, 0xed, 0xf0, 0x9f, 0xff]),
      ),
    );
    assert.equal(toBytes(JSON.parse(JSON.stringify(fromBytes(bytes)))), bytes);
  }
});

test("text reads the same however it was saved", () => {
  const windows = "A=é\r\nB=2\r\n";
  const saved = [
    Buffer.from(`\ufeff${windows}`),
    Buffer.from(`\ufeff${windows}`, "utf16le"),
    Buffer.from(`\ufeff${windows}`, "utf16le").swap16(),
    Buffer.from(windows, "utf16le"),
    Buffer.from("A=é\rB=2\r"),
  ];
  for (const bytes of saved) assert.is(decodeText(bytes, "file"), "A=é\nB=2\n");
  assert.throws(() => decodeText(Buffer.from("ab\0cd"), "file"), /is not text/);
});

test.run();
