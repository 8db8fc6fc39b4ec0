// The manual must keep up with the commands.
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { everyCommand } from "../../src/commands/index.ts";
import { suite } from "../support/suite.ts";
import { parseCommandLine } from "./command-lines.ts";

const ROOT = join(import.meta.dirname, "../..");
const PAGES = globSync(["README.md", "docs/*.md", "examples/*.md"], { cwd: ROOT }).map((page) => join(ROOT, page));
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

test.run();
