import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readlinkSync, statSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { startScript } from "../support/containers.ts";
import { suite } from "../support/suite.ts";

const SCRIPT = `mkdir -p /d/sub; echo one > /d/f; echo two > /d/sub/g; ln -s f /d/link; ln -s /etc /d/out; chown 1000:50 /d/f
  echo kept > /vol/v; rm /bin/vi; rm -r /home; mkdir -p /home/new; echo more >> /etc/group; echo ready; sleep 999`;

const test = suite({
  async shared(ws) {
    await ws.image();
    for (const name of ["up", "down"]) await startScript(ws, name, SCRIPT, "-v", "/vol", "-e", "A=1", "-l", "k=v");
    await ws.ok(["kill", "down"]);
  },
});

const listing = (archive) => execFileSync("tar", ["--numeric-owner", "-tv"], { input: archive, encoding: "utf8" });

for (const name of ["up", "down"]) {
  test(`cp out of a container that is ${name}`, async (ws) => {
    const out = ws.mkdir(name);
    const copy = (...args) => ws.ok(["cp", ...args], { cwd: out });
    await copy(`${name}:/d/f`, "renamed");
    await copy(`${name}:d`, ".");
    await copy(`${name}:/d`, "fresh");
    await copy(`${name}:/d/sub/.`, ".");
    await copy(`${name}:/vol/v`, "./");
    await copy("-L", `${name}:/d/link`, "followed");
    await copy(`${name}:/d/out/passwd`, ".");
    assert.equal(readdirSync(out), ["d", "followed", "fresh", "g", "passwd", "renamed", "v"]);
    assert.equal(
      ["renamed", "fresh/sub/g", "v", "followed"].map((file) => ws.read(`${name}/${file}`)),
      ["one\n", "two\n", "kept\n", "one\n"],
    );
    assert.match(ws.read(`${name}/passwd`), "app:x:1000");
    assert.is(readlinkSync(`${out}/d/link`), "f");
    assert.is(statSync(`${out}/d/f`).uid, ws.user.uid);
    assert.match(listing((await ws.cubby(["cp", `${name}:/d`, "-"])).bytes), /1000\/50 .* d\/f\n/);
  });

  test(`cp into a container that is ${name}`, async (ws) => {
    ws.write({ "in/a": "A", "in/deep/b": "B" });
    await ws.ok(["cp", "in", `${name}:/vol`]);
    await ws.ok(["cp", "in/a", `${name}:/d/out/added`]);
    await ws.ok(["cp", "-", `${name}:/vol/in/deep`], {
      input: execFileSync("tar", ["-cz", "--owner=7", "--group=8", "-C", ws.path("in"), "a"]),
    });
    assert.match(
      listing((await ws.cubby(["cp", `${name}:/vol/in`, "-"])).bytes),
      /0\/0 .* in\/a\n.*\n.* 7\/8 .* in\/deep\/a\n.* in\/deep\/b\n/,
    );
    assert.match(listing((await ws.cubby(["cp", `${name}:/etc/added`, "-"])).bytes), / added\n/);
    assert.not.ok(existsSync("/etc/added"));
  });
}

test("cp refuses what Docker refuses, and loses nothing", async (ws) => {
  ws.write({ plain: "mine", "clash/f/precious": "mine" });
  assertRefused(await ws.cubby(["cp", "up:/absent", "."]), 1, /Could not find the file \/absent in container up/);
  assertRefused(await ws.cubby(["cp", "up:/d", "plain"]), 1, /cannot copy directory/);
  assertRefused(await ws.cubby(["cp", "up:/d/f", "missing/"]), 1, /no such directory/);
  assertRefused(await ws.cubby(["cp", "up:/d/f", "clash"]), 1, /cannot overwrite directory/);
  assertRefused(await ws.cubby(["cp", "up:/d", "down:/d"]), 1, /between containers/);
  assertRefused(
    await ws.cubby(["cp", "plain", "down:/no/such/place"]),
    1,
    /Could not find the file \/no\/such in container/,
  );
  await ws.ok(["create", "--read-only", "--name", "locked", "busybox", "true"]);
  assertRefused(await ws.cubby(["cp", "plain", "locked:/tmp"]), 1, /container rootfs is marked read-only/);
  assert.equal([ws.read("plain"), ws.read("clash/f/precious")], ["mine", "mine"]);
});

test("diff lists what was added, changed and deleted", async (ws) => {
  const lines = (await ws.ok(["diff", "up"])).split("\n").filter((line) => !/ \/(d\/|etc\/added)/.test(line));
  assert.equal(lines, [
    "C /bin",
    "D /bin/vi",
    "A /d",
    "C /etc",
    "C /etc/group",
    "C /home",
    "D /home/app",
    "A /home/new",
    "A /vol",
  ]);
});

test("export has the merged files and their owners, and no volume", async (ws) => {
  await ws.ok(["export", "-o", "down.tar", "down"]);
  for (const files of [
    listing((await ws.cubby(["export", "up"])).bytes),
    execFileSync("tar", ["--numeric-owner", "-tvf", ws.path("down.tar")]).toString(),
  ]) {
    assert.match(files, /1000\/50 .* d\/f\n/);
    assert.match(files, / bin\/busybox\n/);
    assert.not.match(files, / (bin\/vi |home\/app|vol\/v)/);
  }
});

test("commit keeps files, deletions, owners and settings", async (ws) => {
  const script = "stat -c %u:%g /d/f; ls /home; ls /bin/vi 2>/dev/null; echo $A$B";
  for (const name of ["up", "down"]) {
    const id = await ws.ok([
      "commit",
      "-m",
      "why",
      "-a",
      "tests",
      "-c",
      "ENV B=2",
      "-c",
      `CMD ${script}`,
      name,
      `saved:${name}`,
    ]);
    assert.is(await ws.ok(["run", "--rm", `saved:${name}`]), "1000:50\nnew\n12");
    const { Id, Author, Config } = await ws.inspect(`saved:${name}`);
    assert.equal([Id, Author, Config.Labels], [id, "tests", { k: "v" }]);
  }
  assert.is((await ws.inspect("up")).State.Status, "running");
  await ws.ok(["commit", "--pause=false", "up"]);
  const events = await ws.ok(["events", "--until=0s", "-f", "container=up", "--format", "{{.Action}}"]);
  assert.match(events, /\npause\nunpause\ncommit\ncommit$/);
  assertRefused(await ws.cubby(["commit", "-c", "RUN true", "up"]), 1, /not a valid change/);
});

test.run();
