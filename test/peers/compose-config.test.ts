// `compose config` beside Docker Compose's.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { parse } from "yaml";
import { condaProgram } from "../../scripts/conda-packages.ts";
import { MISTAKES } from "../compose/mistakes.ts";
import { compareCase, readCases } from "../support/comparisons.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const DIRECTORY = join(import.meta.dirname, "compose-files");
const EVERY_KEY = readFileSync(join(DIRECTORY, "every-key.yaml"), "utf8");

function programs() {
  const theirs = condaProgram("docker", "docker-compose");
  if (!theirs) throw new Skipped("Docker Compose comes from conda-forge, which needs micromamba");
  return { word: "compose", ours: "cubby compose", theirs };
}

/** The JSON Schema that Compose's executable carries. */
function schemaIn(program) {
  const bytes = readFileSync(program);
  const start = bytes.lastIndexOf("{", bytes.indexOf('"$id": "compose_spec.json"'));
  return JSON.parse(bytes.toString("utf8", start, bytes.indexOf("\n}", start) + 2));
}

/** The keys of `schema` that none of `values` has. */
function unusedKeys(schema, values, root, path) {
  const within = (part, found, key = "") => unusedKeys(part, found, root, path + key);
  if (schema.$ref)
    return within(
      schema.$ref
        .split("/")
        .slice(1)
        .reduce((part, key) => part[key], root),
      values,
    );
  const children = values.flatMap((value) => (typeof value === "object" && value ? Object.values(value) : []));
  return [
    ...[...(schema.oneOf ?? []), ...(schema.allOf ?? [])].flatMap((part) => within(part, values)),
    ...[schema.items ?? {}, ...Object.values(schema.patternProperties ?? {})].flatMap((part) =>
      Object.keys(part).length > 0 ? within(part, children, ".*") : [],
    ),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, part]) => {
      const found = values.map((value) => value?.[key]).filter((value) => value !== undefined);
      return found.length > 0 ? within(part, found, `.${key}`) : [`${path}.${key}`];
    }),
  ];
}

test("every key of the schema, in its short and its long syntax", async (workspace) => {
  const schema = schemaIn(programs().theirs);
  assert.equal(unusedKeys(schema, [parse(EVERY_KEY)], schema, ""), []);
  const files = {
    "compose.yaml": EVERY_KEY,
    "included.yaml": "services: {included: {image: included}}",
    "one.env": "ONE=1",
    "raw.env": 'RAW="$ONE" # kept',
    "labels.txt": "from.file=1",
  };
  const commands = [
    "",
    "--format json",
    "--no-interpolate",
    "--no-normalize --no-path-resolution",
    "--hash '*'",
    "--models",
  ].map((flags) => `$ compose --profile one config ${flags}`);
  await compareCase(workspace, { commands, files }, programs());
});

for (const each of readCases(join(DIRECTORY, "cases.txt"))) {
  test(each.name, (workspace) => compareCase(workspace, each, programs()));
}

test("Compose refuses the mistakes that Cubby refuses", async (workspace) => {
  for (const [text] of MISTAKES) {
    workspace.write({ "compose.yaml": text });
    const { status } = await workspace.spawn(programs().theirs, ["config", "-q"]).result;
    assert.is.not(status, 0, text);
  }
});

test.run();
