import { isIPv4, SocketAddress } from "node:net";
import * as assert from "uvu/assert";
import { addressToNumber, canonicalAddress, numberToAddress } from "../../src/base/ip.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite();

test("addresses are checked and spelt as the C library does", () => {
  const random = seededRandom();
  for (let round = 0; round < 5000; round++) {
    const dotted = Array.from({ length: 3 + random.below(3) }, () =>
      random.pick(["0", "00", "9", "10", "199", "255", "256", ""]),
    ).join(".");
    assert.is(canonicalAddress(dotted) !== undefined, isIPv4(dotted), dotted);
    const address = Array.from({ length: 8 }, () => random.pick(["0", "0", "10", "a", "fd00"])).join(":");
    const usual = new SocketAddress({ address, family: "ipv6" }).address;
    if (!usual.includes(".")) assert.is(numberToAddress(addressToNumber(address), 6), usual);
  }
});

test.run();
