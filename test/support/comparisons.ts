// Files of cases that Cubby and another program must answer alike. In such a file
//   === NAME       starts a case,
//   $ COMMAND      is a shell command that must succeed with the same output,
//   ! COMMAND      is one that both must refuse, and
//   --- PATH       starts a file of the case's directory.
import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "./assertions.ts";

export function readCases(path) {
  return readFileSync(path, "utf8")
    .split(/^=== /m)
    .slice(1)
    .map((text) => {
      const [head, ...parts] = text.split(/^--- (\S+)\n/m);
      const [name, ...commands] = head.trim().split("\n");
      const files = Object.fromEntries(parts.flatMap((part, at) => (at % 2 ? [] : [[part, parts[at + 1]]])));
      return { name, commands, files };
    });
}

/** `word` in a command stands for the program: `ours` in one run, and `theirs` in the other. */
export async function compareCase(workspace, { commands, files }, { word, ours, theirs }) {
  const cwd = workspace.mkdir("My App");
  workspace.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`My App/${path}`, text])));
  assert.ok(commands.length > 0);
  for (const line of commands) {
    const run = (program) =>
      workspace.shell(line.slice(2).replace(new RegExp(`(?<!\\S)${word}(?!\\S)`), program), { cwd });
    const [actual, expected] = await Promise.all([run(ours), run(theirs)]);
    if (line.startsWith("!")) {
      assert.is.not(expected.status, 0, `the other program accepts: ${line}`);
      assertRefused(actual, 1, /./);
    } else {
      assert.is(expected.status, 0, `the other program refuses: ${line}\n${expected.stderr.slice(-400)}`);
      assert.is(actual.status, 0, `${line}\n${actual.stderr}`);
      assert.fixture(actual.stdout, expected.stdout, line);
    }
  }
}
