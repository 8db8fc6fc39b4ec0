// Completion, colour and Ctrl-C, in real shells in a real terminal.
import { cpSync, globSync } from "node:fs";
import * as assert from "uvu/assert";
import { findProgram, UNPACKED } from "../../scripts/debian-packages.ts";
import { suite } from "../support/suite.ts";
import { openTerminal } from "../support/terminal.ts";

const test = suite({
  async shared(ws) {
    await ws.image();
    await ws.ok(["tag", "busybox", "shop/app:stable"]);
    await ws.ok(["create", "--name", "webserver", "busybox", "true"]);
    ws.write({ "archive.tar": "" });
  },
});

test("completion follows the grammar of each command", async (ws) => {
  const expected = {
    pu: "pull push",
    "--debug volume pr": "prune",
    "run --rm -e A=b ": "busybox:latest shop/app:stable",
    "run --network h": "host",
    "run --pull=n": "--pull=never",
    "run --dns-s": "--dns-search",
    "run busybox --r": "",
    "rm -f a ": "webserver",
    "exec webserver ": "",
    "network connect bridge ": "webserver",
    "nonsense ": "",
  };
  for (const [line, candidates] of Object.entries(expected))
    assert.is(
      (await ws.ok(["completion", "--words", "--", ...line.split(" ")])).replaceAll("\n", " "),
      candidates,
      line,
    );
});

/** A zsh that was only unpacked must be told where its parts are, and they must be where the user can read them. */
function zshCommand(ws) {
  const isUnpacked = findProgram("zsh").startsWith(UNPACKED);
  if (isUnpacked) {
    cpSync(findProgram("zsh"), ws.path("zsh"), { dereference: true });
    cpSync(globSync(`${UNPACKED}/usr/lib/*/zsh/*`)[0], ws.path("modules"), { recursive: true });
    cpSync(`${UNPACKED}/usr/share/zsh/functions/Completion`, ws.path("functions"), { recursive: true });
  }
  ws.write({
    ".zshenv": `unsetopt global_rcs\n${isUnpacked ? "module_path=(~/modules); fpath=(~/functions/**/)" : ""}`,
    ".zshrc": "bindkey -e; autoload -U compinit; compinit -u",
  });
  return isUnpacked ? "./zsh" : "zsh";
}

for (const shell of ["bash", "zsh"]) {
  test(`${shell} completes containers, images and files`, async (ws) => {
    const terminal = await openTerminal(ws);
    await terminal.type(shell === "zsh" ? zshCommand(ws) : "bash --norc", "Enter");
    await terminal.type(`source <(cubby completion ${shell}); echo ready-$((1+1))`, "Enter");
    await terminal.shows(/ready-2/);
    for (const [typed, completed] of [
      ["cubby logs web", /cubby logs webserver/],
      ["cubby run --rm shop/app:s", /--rm shop\/app:stable/],
      ["cubby load -i arch", /-i archive\.tar/],
    ]) {
      await terminal.type(typed, "Tab");
      await terminal.shows(completed);
      await terminal.type("C-u");
    }
  });
}

test("a build in a terminal has colour unless NO_COLOR is set", async (ws) => {
  ws.write({ "app/Dockerfile": "FROM busybox\nRUN true\n" });
  const shown = async (env) =>
    (await ws.shell("script -qec 'cubby build --no-cache app' /dev/null", { env: { TERM: "xterm", ...env } })).stdout;
  const colour = /\[3\dm/;
  assert.match(await shown({}), colour);
  assert.not.match(await shown({ NO_COLOR: "1" }), colour);
});

test("the third Ctrl-C gives the terminal back when the container goes on", async (ws) => {
  const terminal = await openTerminal(ws);
  const stubborn = "trap 'echo ignored-$((n+=1))' INT; echo ignored-$((n=0)); while :; do sleep 0.1; done";
  ws.write({ stubborn });
  await terminal.type('cubby run --name stubborn busybox sh -c "$(cat stubborn)"', "Enter");
  for (const count of [0, 1, 2]) {
    await terminal.shows(new RegExp(`ignored-${count}`));
    await terminal.type("C-c");
  }
  await terminal.shows(/forcefully exiting.*'cubby kill stubborn'/s);
  await terminal.type("echo status=$?", "Enter");
  await terminal.shows(/status=1$/m);
  assert.is(await ws.ok(["kill", "stubborn"]), "stubborn");
});

test.run();
