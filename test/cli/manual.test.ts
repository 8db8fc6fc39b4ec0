// The manual must keep up with the commands.
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as assert from "uvu/assert";
import { everyCommand } from "../../src/commands/index.ts";
import { suite } from "../support/suite.ts";
import { parseCommandLine } from "./command-lines.ts";

const ROOT = join(import.meta.dirname, "../..");
const PAGES = globSync(["README.md", "docs/**/*.md", "examples/*.md"], { cwd: ROOT }).map((page) => join(ROOT, page));
const read = (path) => readFileSync(path, "utf8");
const test = suite();

test("each command's example is a valid line for that command", async () => {
  for (const [command, [path]] of await everyCommand())
    assert.is(await parseCommandLine(command.example), command, path);
});

test("every command line in a shell or YAML snippet is valid", async () => {
  const snippets = PAGES.flatMap((page) => [...read(page).matchAll(/^```(?:sh|yaml)\n(.*?)^```/gms)]);
  const text = snippets.map(([, snippet]) => snippet.replaceAll("\\\n", " ")).join("");
  const lines = [...text.matchAll(/(?:^ *(?:- )?|\| )(?:cubby|docker) (.*)/gm)].map(([, line]) => line);
  assert.ok(lines.length > 30);
  for (const line of lines)
    await parseCommandLine(line).catch((error) => assert.unreachable(`${line}: ${error.message}`));
});

test("links lead to pages and headings, and the sources that are named exist", () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) => {
    const links = [...read(page).matchAll(/\]\((?!https?:)([^#)]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    });
    const sources = [...read(page).matchAll(/`((?:src|native|scripts|test)\/[a-z0-9/.-]*)`/g)];
    return [...links, ...sources.filter(([, path]) => !existsSync(join(ROOT, path)))].map(
      ([text]) => `${page}: ${text}`,
    );
  });
  assert.equal(broken, []);
});

test.run();
