import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { CubbyError } from "../../src/base/errors.ts";
import { compileObjectFormat } from "../../src/commands/format/inspect.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const load = (name) => JSON.parse(readFileSync(new URL(name, import.meta.url), "utf8"));
const container = load("container.json");
/** [template, exit status, output or error], as the client of Docker 28.2 answered for container.json. */
const answers = load("docker-answers.json");

async function render(template) {
  try {
    return [0, (await compileObjectFormat(template))(container)];
  } catch (error) {
    if (!(error instanceof CubbyError)) throw new Error(`${template}: ${error.stack}`);
    return [error.exitCode, error.message];
  }
}

test("templates give Docker's output, errors and exit status", async () => {
  for (const [template, ...answer] of answers)
    assert.equal([template, ...(await render(template))], [template, ...answer]);
});

test("both spellings of the id work beside a missing label", async () => {
  const expected = `${container.Id} ${container.Id} <no value>`;
  assert.equal(await render("{{.Id}} {{.ID}} {{.Config.Labels.missing}}"), [0, expected]);
});

test("names that JavaScript gives every object are not fields or functions", async () => {
  assert.match((await render("{{.constructor}}"))[1], /no entry for key "constructor"/);
  assert.match((await render("{{toString}}"))[1], /function "toString" not defined/);
  assert.equal(await render("{{.Config.Labels.__proto__}}"), [0, "<no value>"]);
});

test("a template past a limit is refused", async () => {
  const cases = [
    ["x".repeat(70_000), /longer than 64 KiB/],
    [`{{${"(".repeat(5000)}1${")".repeat(5000)}}}`, /nested more than 100 deep/],
    ["{{if 1}}".repeat(5000), /nested more than 100 deep/],
    ['{{define "a"}}{{template "a"}}{{end}}{{template "a"}}', /exceeded maximum template depth/],
    ["{{range 100000}}{{range 100000}}{{end}}{{end}}", /more than 2000000 steps/],
    ['{{$s := "x"}}{{range 99}}{{$s = print $s $s}}{{end}}', /larger than 64 MiB|steps/],
    [`{{range 100000}}${"x".repeat(1000)}{{end}}`, /larger than 64 MiB/],
    ['{{pad "x" 9999999999 0}}', /larger than 64 MiB/],
  ];
  for (const [template, refusal] of cases) assert.match((await render(template))[1], refusal);
});

test("damaged templates render or are refused, and never crash", async () => {
  const random = seededRandom();
  const pieces = answers.flatMap(([template]) => template.match(/\w+|\W/g));
  let rendered = 0;
  for (let round = 0; round < 6000; round++) {
    const parts = random.pick(answers)[0].match(/\w+|\W/g);
    parts.splice(random.below(parts.length), random.below(3), random.text(pieces, 2));
    const [status] = await render(parts.join(""));
    if (status === 0) rendered++;
  }
  assert.ok(rendered > 500, `only ${rendered} rendered`);
});

test.run();
