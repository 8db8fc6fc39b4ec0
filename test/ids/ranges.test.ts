// Stores whose owner gains a range, loses it, or has too little of one. This file's /etc is its own.
import { existsSync, lstatSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { startScript } from "../support/containers.ts";
import { suite } from "../support/suite.ts";
import { CUBBY } from "../support/workspace.ts";
import { EVERY_KIND, EVERY_OWNER, runScript, SHOW_OWNERS, STAGED } from "./hosts.ts";

const test = suite();
const FIRST = 4_000_000;
const VOLUME = ["-v", "data:/data", "-w", "/data"];

function grant(user, count) {
  for (const file of ["/etc/subuid", "/etc/subgid"])
    writeFileSync(file, count ? `${user.user.name}:${FIRST}:${count}\n` : "");
}

/** A store with owners in an image, a container and a volume. */
async function filledStore(workspace, count) {
  const user = workspace.another("single");
  grant(user, count);
  await user.image();
  const script = `if [ -d /own ]; then cd /own; ${SHOW_OWNERS}; else mkdir /own; cd /own; ${EVERY_KIND}; fi`;
  await user.ok(["run", "--name", "old", "busybox", "sh", "-c", script]);
  await user.ok(["commit", "old", "committed"]);
  await runScript(user, EVERY_KIND, VOLUME);
  return user;
}

async function assertWhole(user) {
  assert.equal(
    await user.cubby(["start", "-a", "old"]).then(({ stdout, stderr }) => stdout + stderr),
    `${EVERY_OWNER}\n`,
  );
  assert.is(await runScript(user, SHOW_OWNERS, VOLUME), EVERY_OWNER);
  assert.is(await runScript(user, `cd /own; ${SHOW_OWNERS}`, [], "committed"), EVERY_OWNER);
}

const inVolume = (user, name) => join(user.store, "volumes/data/_data", name);

test(
  "a store that gains a range opens whole, with real owners",
  async (workspace) => {
    const user = await filledStore(workspace, 0);
    grant(user, 65536);
    await assertWhole(user);
    assert.is(lstatSync(inVolume(user, "link")).uid, FIRST + 6);
    await runScript(user, "chown -h 0:0 file link", VOLUME);
    grant(user, 0);
    assert.is(await runScript(user, "stat -c %u file link", VOLUME), "0\n0", "no mark may be left behind");
  },
  STAGED,
);

test(
  "a migration that was killed after a chown is finished by the next command",
  async (workspace) => {
    const user = await filledStore(workspace, 0);
    grant(user, 65536);
    // The only fchmodat of this command is the one that gives a file its setuid bit back.
    const kill = ["-f", "-o", "/dev/null", "-e", "trace=fchmodat", "-e", "inject=fchmodat:signal=KILL"];
    const asUser = ["setpriv", `--reuid=${user.user.uid}`, `--regid=${user.user.gid}`, "--clear-groups"];
    const killed = user.spawn("strace", [...kill, ...asUser, CUBBY, "diff", "old"], {
      uid: 0,
      gid: 0,
      env: { PATH: process.env.PATH },
    });
    assert.is((await killed.result).signal, "SIGKILL");
    assert.ok(existsSync(join(user.store, "owner-migration.json")));
    await assertWhole(user);
    assert.not.ok(existsSync(join(user.store, "owner-migration.json")));
  },
  STAGED,
);

test(
  "a lost range is told in one line, and nothing is lost with it",
  async (workspace) => {
    const user = await filledStore(workspace, 65536);
    grant(user, 0);
    const meanwhile = await user.cubby([
      "run",
      "--rm",
      "-v",
      "new:/new",
      "committed",
      "sh",
      "-c",
      `cd /own; ${SHOW_OWNERS}; cp -a * /new`,
    ]);
    assert.is(meanwhile.stdout, `${EVERY_OWNER}\n`);
    assert.match(
      meanwhile.stderr,
      /^WARNING: your subordinate ids 4000000:65536 are gone: .* 2 older containers and volumes.*\n$/,
    );
    const commit = await user.cubby(["commit", "old", "wrong"]);
    assert.match(commit.stderr, "are gone");
    await user.cubby(["image", "prune", "-f"]);
    grant(user, 65536);
    await assertWhole(user);
    assert.is(await runScript(user, `cd /new; ${SHOW_OWNERS}`, ["-v", "new:/new"]), EVERY_OWNER);
  },
  STAGED,
);

test(
  "a range that newuidmap refuses is told once, and emulated",
  async (workspace) => {
    const user = workspace.another("single");
    grant(user, 65536);
    user.write({ "tools/newuidmap": readFileSync("/bin/false") }, 0o755);
    user.env.PATH = `${user.path("tools")}:${user.env.PATH}`;
    const first = await user.cubby(["image", "prune", "-f"]);
    assert.match(
      first.stderr,
      /^WARNING: your subordinate ids cannot be used, so Cubby emulates them: .*newuidmap failed\.\n/,
    );
    await user.image();
    const { stdout, stderr } = await user.cubby(["run", "--rm", "-u", "app", "busybox", "id", "-u"]);
    assert.is(stdout + stderr, "1000\n");
  },
  STAGED,
);

test(
  "ids beyond a small range are emulated, and become real when it grows",
  async (workspace) => {
    const user = await filledStore(workspace, 100);
    assert.match(await user.ok(["doctor"]), /^limited +ids +101 uids are mapped, so other users are emulated/m);
    await assertWhole(user);
    assert.equal(
      ["file", "far"].map((name) => lstatSync(inVolume(user, name)).uid),
      [FIRST + 4, user.user.uid],
    );
    grant(user, 65536);
    await assertWhole(user);
    assert.is(lstatSync(inVolume(user, "far")).uid, FIRST + 65533);
    await startScript(user, "plain", "echo ready; exec sleep 999");
    const script = "touch /tmp/f; stat -c %u /tmp/f";
    assert.is(await user.ok(["exec", "-u", "2000000000", "plain", "sh", "-c", script]), "2000000000");
    assert.is(await runScript(user, script, ["-u", "2000000000"]), "2000000000");
  },
  STAGED,
);

test.run();
