// A real terminal: tmux.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { stateOf } from "../support/containers.ts";
import { isTraced } from "../support/modes.ts";
import { suite } from "../support/suite.ts";
import { openTerminal } from "../support/terminal.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: (ws) => ws.image() });
const ENDING = 'echo "status $? $([ "$(stty -g)" = "$before" ] && echo restored)"';

async function startIn(ws, command) {
  const terminal = await openTerminal(ws);
  await terminal.type(`before=$(stty -g); clear; ${command}; ${ENDING}`, "Enter");
  await terminal.shows(/^\/ #/m);
  return terminal;
}

test("run -it is raw, follows the window's size, and restores the terminal", async (ws) => {
  const terminal = await startIn(ws, "cubby run --rm -it busybox sh");
  await terminal.type("echo $TERM $(tty) $(stty size); sleep 999", "Enter");
  await terminal.shows(isTraced ? /^xterm \/dev\/pts\/\d+ 30 100$/m : /^xterm \/dev\/pts\/0 30 100$/m);
  await terminal.type("C-c");
  await terminal.resize(70, 20);
  await terminal.type('until [ "$(stty size)" = "20 70" ]; do sleep 0.1; done; exit 3', "Enter");
  await terminal.shows(/status 3 restored/);
});

test("the detach keys leave it running, and attach comes back", async (ws) => {
  const terminal = await startIn(ws, "cubby run -it --name shell busybox sh");
  await terminal.type("X=kept", "Enter", "C-p", "C-q");
  await terminal.shows(/status 0 restored/);
  assert.ok((await stateOf(ws, "shell")).Running);
  await terminal.type(`clear; cubby attach --detach-keys ctrl-x,y shell; ${ENDING} again`, "Enter");
  await terminal.untilRaw();
  await terminal.type("echo is-$X", "Enter");
  await terminal.shows(/is-kept/);
  await terminal.type("C-x", "y");
  await terminal.shows(/status 0 restored again/);
});

test("exec -it has a terminal of its own, which is restored when the client is told to end", async (ws) => {
  const terminal = await startIn(ws, "sh -c 'echo $$ > pid; exec cubby exec -it shell sh'");
  await terminal.type("tty", "Enter");
  await terminal.shows(isTraced ? /^\/dev\/pts\/\d+$/m : /^\/dev\/pts\/1$/m);
  process.kill(Number(await eventually(() => ws.read("pid"))), "SIGTERM");
  await terminal.shows(/status 143 restored/);
});

test("-t needs no terminal for output, and -it says that it needs one for input", async (ws) => {
  const { stdout } = await ws.cubby(["run", "--rm", "-t", "busybox", "sh", "-c", "seq 20000; echo end >&2"]);
  assert.is(stdout, `${Array.from({ length: 20000 }, (_, index) => `${index + 1}\r\n`).join("")}end\r\n`);
  assertRefused(await ws.cubby(["run", "--rm", "-it", "busybox", "true"]), 1, /the input device is not a TTY/);
});

test.run();
