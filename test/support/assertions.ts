import * as assert from "uvu/assert";

/** A failure as users should see it: the status, nothing on stdout, and one line that matches and has no stack trace. */
export function assertRefused(result, status, pattern) {
  assert.match(result.stderr, pattern, `expected ${pattern} in: ${result.stderr}`);
  assert.is(result.status, status, `expected status ${status}, not ${result.status}: ${result.stderr}`);
  assert.is(result.stdout, "");
  const complaints = result.stderr.split("\n").filter((line) => line.startsWith("cubby: "));
  assert.is(complaints.length, 1, result.stderr);
  assert.not.match(result.stderr, /^\s+at .*:\d+/m);
}
