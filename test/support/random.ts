/** A repeatable source of randomness for property tests. TEST_SEED picks another run. */
export function seededRandom(seed = Number(process.env.TEST_SEED ?? 1)) {
  let state = BigInt(seed);
  /** A whole number from 0 up to, and not including, `bound`. */
  const below = (bound) => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 33n) % bound;
  };
  const pick = (items) => items[below(items.length)];
  const text = (pieces, most) => Array.from({ length: below(most + 1) }, () => pick(pieces)).join("");
  return { below, pick, text };
}
