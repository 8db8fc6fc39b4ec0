import * as assert from "uvu/assert";
import { PathMatcher } from "../../src/build/files/patterns.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const ignores = async (patterns, path) => (await PathMatcher.compile(patterns)).descend(path).matches;

/** Docker's rules, said directly: the last pattern that matches the path, or a directory above it, decides. */
function byDefinition(patterns, path) {
  const names = path.split("/");
  const selfAndParents = names.map((_, index) => names.slice(0, index + 1).join("/"));
  const meanings = { "**/": "(.*/)?", "*": "[^/]*", "?": "[^/]", ".": "\\." };
  const decisive = patterns.findLast((pattern) => {
    const source = pattern.replace("!", "").replace(/\*\*$|\*\*\/|[*?.]/g, (token) => meanings[token] ?? ".*");
    return selfAndParents.some((candidate) => new RegExp(`^${source}$`).test(candidate));
  });
  return decisive !== undefined && !decisive.startsWith("!");
}

test("agrees with the definition on random rules, and never gives up on a directory too early", async () => {
  const random = seededRandom();
  const some = (names, most) => Array.from({ length: 1 + random.below(most) }, () => random.pick(names)).join("/");
  for (let round = 0; round < 600; round++) {
    const rule = () => random.pick(["", "", "!"]) + some(["a", "b", ".a", "*", "?", "a*", "*b", "**", "**", "a**"], 4);
    const patterns = Array.from({ length: 1 + random.below(4) }, rule);
    const matcher = await PathMatcher.compile(patterns);
    for (let sample = 0; sample < 20; sample++) {
      const path = some(["a", "b", "ab", ".a"], 4);
      const here = matcher.descend(path);
      assert.is(here.matches, byDefinition(patterns, path), `${path} under ${patterns}`);
      if (!here.mayDifferBelow) assert.is(here.descend(some(["a", "b", "ab"], 3)).matches, here.matches);
    }
  }
});

test("follows Go where the shell differs", async () => {
  const cases = [
    ["{a,b}", "a", false],
    ["{a,b}*", "{a,b}", true],
    ["+(a)*", "a", false],
    ["[!a]", "b", false],
    ["[!a]", "!", true],
    ["[^a]", "b", true],
    ["\\*", "*", true],
    ["\\*", "a", false],
    ["*", ".git", true],
    ["*.log", "sub/a.log", false],
    ["**.log", "sub/a.log", true],
    ["a", "sub/a", false],
    ["/a/./b/", "a/b", true],
    ["a/**", "a", false],
    ["A", "a", false],
    ["#*", "#a#", true],
  ];
  for (const [pattern, path, expected] of cases)
    assert.is(await ignores([pattern], path), expected, `${pattern} on ${path}`);
});

test("takes no time over many stars", async () => {
  assert.not(await ignores([`${"*a".repeat(100)}b`], "a".repeat(255)));
  assert.not(await ignores([`${"**/a/".repeat(100)}b`], "a/".repeat(500)));
});

test.run();
