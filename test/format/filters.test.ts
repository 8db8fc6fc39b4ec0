import * as assert from "uvu/assert";
import { patternFilter } from "../../src/base/pattern.ts";
import { formatAgo, parseTime } from "../../src/base/time.ts";
import { alignColumns } from "../../src/commands/format/columns.ts";
import { parseFilterFlags } from "../../src/commands/format/filters.ts";
import { formatCreatedAt } from "../../src/commands/format/time.ts";
import { compileFilters, hasLabel, parseBooleanFilter } from "../../src/engine/filters.ts";
import { suite } from "../support/suite.ts";

const test = suite();

const items = [
  { name: "web", labels: { a: "1", b: "x=y" } },
  { name: "db", labels: { a: "2" } },
  { name: "cache", labels: null },
];
const tests = {
  name: (value) => (item) => patternFilter(value)(item.name),
  label: (value) => (item) => hasLabel(item.labels, value),
  "label!": (value) => (item) => !hasLabel(item.labels, value),
};
const kept = (...texts) => items.filter(compileFilters(parseFilterFlags(texts), tests)).map((item) => item.name);

test("values of a key are alternatives, while labels and keys must all hold", () => {
  assert.equal(kept(), ["web", "db", "cache"]);
  assert.equal(kept("name=web", "NAME=^d"), ["web", "db"]);
  assert.equal(kept("label=a", "label=b=x=y"), ["web"]);
  assert.equal(kept("label=a", "name=cache"), []);
  assert.equal(kept("label!=a=1", "label!=a=2"), ["cache"]);
  assert.equal(kept("label=constructor"), []);
});

test("bad filters are refused in Docker's words", () => {
  assert.throws(() => kept("colour=red"), /invalid filter 'colour'/);
  assert.throws(() => kept("name"), /bad format of filter \(expected name=value\)/);
  assert.throws(() => parseBooleanFilter("dangling", "maybe"), /invalid filter 'dangling=maybe'/);
  assert.equal([parseBooleanFilter("dangling", "1"), parseBooleanFilter("dangling", "false")], [true, false]);
});

test("patterns are Go's, and one that would backtrack for ever ends", () => {
  assert.ok(patternFilter("(?i)^WEB[[:digit:]]{2}$")("web12"));
  assert.ok(patternFilter("a(b")("xa(b"));
  assert.not(patternFilter("^(a+)+$")(`${"a".repeat(5000)}!`));
});

test("times are read in every form that Docker takes", () => {
  process.env.TZ = "Europe/Berlin";
  const noon = 1714564800_000000000n;
  for (const text of [
    "1714564800",
    "2024-05-01T12:00:00Z",
    "2024-05-01T14",
    "2024-05-01T14:00",
    "2024-05-01T07:00-05:00",
  ])
    assert.is(parseTime(text), noon, text);
  assert.is(parseTime("1714564800.5"), noon + 500_000_000n);
  assert.is(parseTime("2024-05-01T12:00:00.000000007Z"), noon + 7n);
  assert.is(parseTime("2024-05-01"), noon - 14n * 3600_000_000_000n);
  assert.is(Math.round((Date.now() - Number(parseTime("1h30m")) / 1e6) / 600_000), 9);
  for (const text of ["", "yesterday", "2024-02-30", "2024-13-01", "10d"])
    assert.throws(() => parseTime(text), /failed to parse value as time or duration/, text);
});

test("times are printed as Docker prints them", () => {
  process.env.TZ = "Europe/Berlin";
  assert.is(formatCreatedAt("2024-05-01T12:00:00.123456789Z"), "2024-05-01 14:00:00 +0200 CEST");
  process.env.TZ = "UTC";
  assert.is(formatCreatedAt("2024-05-01T12:00:00Z"), "2024-05-01 12:00:00 +0000 UTC");
  assert.is(formatAgo(new Date(Date.now() - 3 * 86_400_000).toISOString()), "3 days ago");
  assert.is(formatAgo("0001-01-01T00:00:00Z"), "N/A");
});

test("columns allow for wide and combining characters, and start afresh after a line without tabs", () => {
  assert.is(alignColumns("日本語日本\tb\ne\u0301\tc\n"), "日本語日本   b\ne\u0301            c\n");
  assert.is(alignColumns("a long first cell\tb\nplain\nc\td"), "a long first cell   b\nplain\nc         d");
});

test.run();
