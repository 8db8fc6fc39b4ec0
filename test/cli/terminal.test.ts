// Completion, colour and Ctrl-C, in real shells in a real terminal.
import * as assert from "uvu/assert";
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

for (const shell of ["bash", "zsh"]) {
  test(`${shell} completes containers, images and files`, async (ws) => {
    const terminal = await openTerminal(ws);
    const setup = shell === "zsh" ? "autoload -U compinit; compinit -u; " : "";
    await terminal.type(`${shell === "zsh" ? "zsh -f" : "bash --norc"}`, "Enter");
    await terminal.type(`${setup}source <(cubby completion ${shell}); echo ready-$((1+1))`, "Enter");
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

test.run();
