import { execFileSync } from "node:child_process";
import * as assert from "uvu/assert";
import { CubbyError } from "../../src/base/errors.ts";
import { applyChanges } from "../../src/build/config-changes.ts";
import { parseMode } from "../../src/build/files/mode.ts";
import { parseDockerfile } from "../../src/build/stages.ts";
import { expand } from "../../src/build/syntax/expand.ts";
import { readStatements } from "../../src/build/syntax/statements.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const expandWith = (text, variables) => expand(text, (name) => variables[name], { escape: "\\" });

test("expands every form of ${...}", () => {
  const variables = { s: "foobarbaz", empty: "", star: "a*b", path: "a/b/c", glob: "b?" };
  const expected = {
    "${empty-x}|${unset-x}|${empty+x}|${unset+x}|${empty?x}": "|x|x||",
    "${s#f*b} ${s##f*b} ${s%b*} ${s%%b*}": "arbaz az foobar foo",
    "${s/ba/fo} ${s//ba/fo} ${s/b*/} ${s//?/.} ${s/x/y}": "fooforbaz fooforfoz foo ......... foobarbaz",
    "${star#a\\*} ${star/\\*/+} ${path//\\//-} ${path##*/}": "b a+b a-b-c c",
    "${s//$glob/${star}} ${unset#x}.": "fooa*bra*bz .",
  };
  for (const [text, result] of Object.entries(expected)) assert.is(expandWith(text, variables), result);
  const refused = {
    "${unset?say why}": /unset: say why/,
    "${empty:?}": /empty: is not allowed to be empty/,
    "${s:1}": /unsupported modifier/,
    "${s": /missing '}'/,
    "${}": /bad substitution/,
    '"open': /matching double-quote/,
  };
  for (const [text, message] of Object.entries(refused)) assert.throws(() => expandWith(text, variables), message);
});

test("expands random words as bash does", () => {
  const random = seededRandom();
  const pattern = () => random.pick(["a", "b", "*", "?"]) + random.text(["a", "b", "*", "?", "."], 3);
  const forms = [
    () => `\${v${random.pick(["#", "##", "%", "%%"])}${pattern()}}`,
    () => `\${v${random.pick(["/", "//"])}${pattern()}/X}`,
    () =>
      `\${${random.pick(["v", "e", "u"])}${random.pick([":-", "-", ":+", "+"])}${random.pick(["w", "${v}", "'$v'", '"$e"'])}}`,
    () => random.pick(["'$v'", '"${v}"', "\\$v", '"\\$v"', '"a\\b"', "\\'", "-"]),
  ];
  const cases = Array.from({ length: 1500 }, () => ({
    v: `${random.text(["a", "b", "."], 6)}a`,
    word: random.pick(forms)() + random.pick(forms)(),
  }));
  const script = cases.map(({ v, word }) => `v=${v}; e=; r=${word}; echo "$r"`).join("\n");
  const answers = execFileSync("bash", { input: script, encoding: "utf8", env: {} }).split("\n");
  for (const [index, { v, word }] of cases.entries())
    assert.is(expandWith(word, { v, e: "" }), answers[index], `${word} of ${v}`);
});

test("reads the same statements however the lines are broken", () => {
  const random = seededRandom();
  const breaks = ["\\\n", "\\ \t\n", "\\\n\n", "\\\n  # note \\\n", "\\\n \n#\n"];
  for (let round = 0; round < 300; round++) {
    const texts = Array.from({ length: 4 }, () => `RUN x${random.text(["a", " b", '"c d"', "$e", "=", "a#"], 6)}`);
    const broken = texts.map((text) =>
      text.replace(/(?<=.)(?=[^ #])/g, () => (random.below(4) ? "" : random.pick(breaks))),
    );
    const written = broken.map((text) => `${random.pick(["", "\n", "# comment\n"])}${random.pick(["", "  "])}${text}`);
    const { statements } = readStatements("Dockerfile", written.join("\n"));
    assert.equal(
      statements.map(({ text }) => text),
      texts,
    );
    for (const [index, { location }] of statements.entries())
      assert.is(
        location.file.lines
          .slice(location.first - 1, location.last)
          .join("\n")
          .trim(),
        broken[index],
      );
  }
});

test("answers any text with stages or with an error that names the file", () => {
  const random = seededRandom();
  const keywords = "FROM RUN COPY ADD ENV ARG LABEL CMD SHELL EXPOSE VOLUME HEALTHCHECK ONBUILD USER constructor".split(
    " ",
  );
  const pieces = [
    " ",
    "a",
    "=",
    "\\",
    "\\\n",
    '"',
    "'",
    "[",
    "]",
    ",",
    "1",
    "--",
    "--mount=",
    "--from=",
    "<<",
    "<<a",
    "\na\n",
    "${",
    "}",
    "#",
    " AS ",
  ];
  let accepted = 0;
  for (let round = 0; round < 5000; round++) {
    const text = `FROM a\n${random.pick(keywords)} ${random.text(pieces, 10)}`;
    try {
      accepted += Math.sign(parseDockerfile("File", text).stages.length);
    } catch (error) {
      assert.ok(
        error instanceof CubbyError && /^File:\d+: /.test(error.message),
        `${JSON.stringify(text)}: ${error.stack}`,
      );
    }
  }
  assert.ok(accepted > 500 && accepted < 4500);
});

test("finds heredocs, and is not misled by shifts, strings or here-strings", () => {
  const namesIn = (text) =>
    readStatements("D", text).statements.flatMap(({ heredocs }) => heredocs.map(({ name }) => name));
  assert.equal(namesIn("RUN cat <<A 3<<-'B' << \"C\">file\nA\n\tB\nC"), ["A", "B", "C"]);
  assert.equal(namesIn("RUN echo $(( 1 << 2 )) $((1 <<3)) '<<A' \"x <<B\" a<<b <<<word\nCMD cat <<C"), []);
  assert.throws(() => namesIn("RUN <<A\n A"), /D:1: unterminated heredoc/);
});

test("refuses what is past a limit, and spends no time on a pattern", () => {
  assert.throws(() => expandWith("${a:-".repeat(500), {}), /levels of nested/);
  assert.throws(() => expandWith("${a//?/$a}", { a: "x".repeat(10_000) }), /characters in one expanded word/);
  assert.throws(() => applyChanges({}, ["ENV a=x", ...Array(40).fill("ENV a=$a$a")]), /limit of/);
  assert.throws(() => applyChanges({}, [`EXPOSE ${"1-65535 ".repeat(1000)}`]), /expanded text/);
  assert.throws(() => parseDockerfile("D", "FROM a\n".repeat(10_001)), /instructions in a Dockerfile/);
  assert.is(expandWith(`\${a##${"*a".repeat(200)}b}`, { a: "a".repeat(50_000) }).length, 50_000);
});

test("reads modes as chmod does", () => {
  const expected = { 755: 0o755, "+x": 0o751, "u=rwX,go=rX": 0o644, "g=u,o+t": 0o1660, "a-r+x": 0o311, "u+s": 0o4640 };
  for (const [text, mode] of Object.entries(expected)) assert.is(parseMode(text)(0o640, false), mode, text);
  assert.is(parseMode("go=rX")(0o700, true), 0o755);
  assert.throws(() => parseMode("888"), /invalid chmod/);
});

test("applies changes to a copy of a configuration, and only those that need no files", () => {
  const config = { Env: ["A=1"], Cmd: ["old"] };
  const changed = applyChanges(config, ["ENV B=$A", "WORKDIR app", "CMD run it"]);
  assert.equal([changed.Env, changed.WorkingDir, changed.Cmd], [["A=1", "B=1"], "/app", ["/bin/sh", "-c", "run it"]]);
  assert.equal(config, { Env: ["A=1"], Cmd: ["old"] });
  assert.throws(() => applyChanges(config, ["RUN true"]), /RUN is not a valid change command/);
});

test.run();
