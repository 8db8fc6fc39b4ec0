// Several builds in one context, as a bake makes them.
import assert from "node:assert/strict";
import { withContext } from "../../../src/base/context.ts";
import { build } from "../../../src/engine/build/build.ts";
import { bytesOf } from "./holdings.ts";

const RANDOM = "FROM busybox\nRUN head -c 16 /dev/urandom > /random";

export function sharedSteps() {
  return withContext({}, async (context) => {
    const make = (text, more) => build(context, { context: bytesOf(text), noCache: true, outputs: [], ...more });
    const [first, second] = await Promise.all([make(RANDOM), make(`${RANDOM}\nLABEL other=1`)]);
    const third = await make("FROM earlier\nRUN test -s /random", { builtContexts: { earlier: first } });
    const layers = [first, second, third].map(({ images }) => images[0].image.layers[1].diffId);
    assert.equal(new Set(layers).size, 1);
  });
}
