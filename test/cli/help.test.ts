import { symlinkSync } from "node:fs";
import * as assert from "uvu/assert";
import { commandHelp } from "../../src/commands/cli/help.ts";
import { everyCommand } from "../../src/commands/index.ts";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { CUBBY } from "../support/workspace.ts";

const test = suite({ shared: true });

test("every command's help is short and names all its flags", async () => {
  for (const [command, [path]] of await everyCommand()) {
    const help = await commandHelp(path, command, "short");
    assert.ok(help.split("\n").length <= 70, `the help of ${path} is long`);
    for (const name of [...Object.keys(command.flags), ...(command.essentials ?? [])])
      assert.match(help, new RegExp(`--${name}(\\s|$)`));
  }
});

test("help is grouped, and `help run` describes what `run --help` only names", async (ws) => {
  assert.match(await ws.ok([]), /^Everyday commands:\n {2}run .*^Groups of commands:/ms);
  assert.match(await ws.ok(["image", "--help"]), /^Usage: {2}cubby image COMMAND.*^Example:.*^ {2}prune /ms);
  assert.match(
    await ws.ok(["run", "--help"]),
    /^Network:\n {6}--network .*'cubby help run'.*--dns-search --dns-option/ms,
  );
  assert.match(await ws.ok(["help", "run"]), /--dns-search DOMAIN +Search this domain/);
});

test("a misspelling gets a suggestion", async (ws) => {
  assertRefused(await ws.cubby(["biuld", "."]), 1, /unknown command: cubby biuld\. Did you mean 'build'\?/);
  assertRefused(await ws.cubby(["volume", "craete"]), 1, /Did you mean 'create'\? See 'cubby volume --help'/);
  assertRefused(await ws.cubby(["run", "--detatch", "x"]), 125, /Did you mean --detach\?/);
  assertRefused(await ws.cubby(["run", "-rm", "x"]), 125, /unknown shorthand flag: 'r' in -rm\. Did you mean --rm\?/);
  assertRefused(await ws.cubby(["--debgu", "ps"]), 125, /Did you mean --debug\? See 'cubby --help'/);
});

test("linked as docker, it works and speaks under that name", async (ws) => {
  symlinkSync(CUBBY, ws.path("docker"));
  await ws.image();
  ws.write({ "app/Dockerfile": "FROM busybox\nRUN false\n" });
  assert.is((await ws.shell("./docker run --rm busybox echo cubby")).stdout, "cubby\n");
  const script =
    "./docker; ./docker run --help; ./docker rm gone; ./docker rmi -f gone; ./docker exec; ./docker pz; ./docker build app";
  const { stdout, stderr } = await ws.shell(script);
  assert.match(stdout, /^Usage: {2}docker run /m);
  assert.match(stderr, "docker: No such container: gone. See 'docker ps -a'.");
  assert.match(stderr, "  docker run --rm -it ");
  assert.not.match(stdout + stderr, /cubby/);
});

test.run();
