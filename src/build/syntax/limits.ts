// Far above what real Dockerfiles need, and low enough that no input exhausts memory or time.
import { CubbyError } from "../../base/errors.ts";

const LIMITS = {
  "bytes in a Dockerfile or ignore file": 4 << 20,
  "instructions in a Dockerfile": 10_000,
  "flags on an instruction": 1000,
  "levels of nested ${...}": 100,
  "characters in one expanded word": 4 << 20,
  "characters of expanded text in one build": 32 << 20,
  "characters in a pattern": 1024,
  "readings of a pattern with ** inside its names": 64,
  "patterns in an ignore file": 20_000,
  "characters in a path": 4096,
  "layers in an image": 200,
};

export function limitOn(what: keyof typeof LIMITS): number {
  return LIMITS[what];
}

export function checkLimit(what: keyof typeof LIMITS, amount: number): void {
  if (amount <= LIMITS[what]) return;
  throw new CubbyError("LIMIT_EXCEEDED", `the limit of ${LIMITS[what]} ${what} is exceeded`, {
    hint: "Make it smaller, or split the build.",
  });
}
