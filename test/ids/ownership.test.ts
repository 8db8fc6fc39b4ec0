// The caller's files in bind mounts, with a range of ids and with one uid.
import { copyFileSync, cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { buildDevImage, buildImage, inBoth, notCallers, project, runScript, STAGED } from "./hosts.ts";

const test = suite({
  shared: async (workspace) => {
    workspace.single = workspace.another("single");
    workspace.range = workspace.another("range");
    await inBoth(workspace, buildDevImage);
  },
});

const inEach = (name, body) => test(name, (workspace) => inBoth(workspace, (user) => body(user, user.user)), STAGED);

const WORK =
  "set -e; cat private; touch ~/a; mkdir -p made/in; touch made/in/a; ln -sf a made/link; git status -s; id -u";
const worked = (uid) => `mine\n?? made/\n?? private\n${uid}`;

inEach("-u with the caller's ids has the project, its home and sudo, and not /etc", async (user, { uid, gid }) => {
  const flags = ["-u", `${uid}:${gid}`, ...(await project(user, "flag"))];
  const script = `${WORK}; sudo id -u; sudo touch made/by-root; stat -c %U /etc ~ made/by-root; touch /etc/x || true`;
  const refusal = "touch: cannot touch '/etc/x': Permission denied";
  assert.is(await runScript(user, script, flags, "dev"), `${worked(uid)}\n0\nroot\ndev\ndev\n${refusal}`);
  assert.is(await notCallers(user, "flag"), "");
});

inEach("neither a bind mount nor keep-id changes the owners in a volume", async (user, { uid, gid }) => {
  await runScript(user, "touch /v/roots; chown dev:dev /v", ["-v", "owned:/v"], "dev");
  const flags = ["-v", "owned:/v", "-u", `${uid}:${gid}`, ...(await project(user, "volume"))];
  const script = "mktemp -p /v > /dev/null; stat -c %U /v /v/* | uniq";
  assert.is(await runScript(user, script, flags, "dev"), "dev\nroot\ndev");
  assert.is(await runScript(user, script, ["--userns=keep-id", ...flags], "dev"), "dev\nroot\ndev");
  assert.is(await runScript(user, script, ["-v", "owned:/v", "-u", "dev"], "dev"), "dev\nroot\ndev");
});

inEach("an image's USER with the caller's number has the project", async (user, { uid }) => {
  await buildImage(user, "as-dev", "FROM dev\nUSER dev");
  assert.is(await runScript(user, WORK, await project(user, "image"), "as-dev"), worked(uid));
  assert.is(await notCallers(user, "image"), "");
});

inEach("in a container of root's, exec -u, gosu, su and setpriv have the project", async (user, { uid }) => {
  await user.ok(["run", "-d", "--init", "--name", "roots", ...(await project(user, "later")), "dev", "sleep", "999"]);
  const exec = (...args) => user.ok(["exec", "-e", `WORK=${WORK}`, ...args]);
  assert.is(await exec("-u", `${uid}`, "roots", "sh", "-c", WORK), worked(uid));
  // Every way is tried by a process whose ids are real so far, beside others that go on undisturbed.
  const ways = [
    "gosu dev sh -c",
    "su dev -c",
    "sudo -u dev sh -c",
    "setpriv --reuid dev --regid dev --init-groups env HOME=/home/dev sh -c",
  ];
  for (const way of ways) {
    const script = `rm -r made; mkfifo /p; cat /p & ${way} "$WORK; sudo id -u"; echo waited > /p; wait; rm /p; git status -s`;
    assert.is(await exec("roots", "sh", "-ec", script), `${worked(uid)}\n0\nwaited\n?? made/\n?? private`, way);
  }
  assert.is(await notCallers(user, "later"), "");
  await user.ok(["rm", "-f", "roots"]);
});

inEach("the dev containers CLI runs its remote user in the project", async (user) => {
  await project(user, "opened");
  const settings = { image: "dev", remoteUser: "dev", postCreateCommand: "touch x && git status -s > ~/status" };
  user.write({ "opened/.devcontainer.json": JSON.stringify(settings) });
  // The user may be unable to reach this checkout.
  copyFileSync(process.execPath, user.path("node"));
  cpSync(join(import.meta.dirname, "../../node_modules/@devcontainers/cli"), user.path("cli"), { recursive: true });
  const cli = (command) => `./node cli/devcontainer.js ${command} --docker-path cubby --workspace-folder opened`;
  const { stdout, stderr } = await user.shell(`${cli("up")} >&2 && ${cli("exec")} sh -c 'whoami; cat ~/status'`);
  assert.is(stdout, "dev\n?? .devcontainer.json\n?? private\n?? x\n", stderr);
  assert.is(await notCallers(user, "opened"), "");
});

inEach("a server of another user knows the caller's ids as its peer, and takes no signal from them", async (user) => {
  const serve = `umask 0; $s = IO::Socket::UNIX->new(Local => "/tmp/s", Listen => 1);
    while ($c = $s->accept) { print $c +(unpack "iii", $c->sockopt(SO_PEERCRED))[1], "\\n"; close $c }`;
  const flags = ["-d", "--name", "server", "-u", "other", ...(await project(user, "served"))];
  await user.ok(["run", ...flags, "dev", "perl", "-MIO::Socket::UNIX", "-e", serve]);
  const ask = `1 until $c = IO::Socket::UNIX->new("/tmp/s") or !sleep 1; print <$c>, kill(0, 1) ? "signalled" : $!`;
  const asked = (...who) => user.ok(["exec", "-u", "dev", "server", ...who, "perl", "-MIO::Socket::UNIX", "-e", ask]);
  assert.is(await asked(), `${user.user.uid}\nOperation not permitted`);
  assert.is(await asked("sudo", "-u", "other"), "1234\nsignalled");
  await user.ok(["rm", "-f", "server"]);
});

inEach("what root gives to the caller's ids stays the caller's", async (user, { uid, gid }) => {
  const script = `mkdir -p out/in; touch out/in/a /a; ln -s a out/in/link; chown -R ${uid}:${gid} out /a
    chown 33 out/in/a; chown dev out/in/a; chgrp dev private; stat -c %U /a`;
  const flags = await project(user, "given");
  assert.is(await runScript(user, script, flags, "dev"), "dev");
  await runScript(user, "touch out/in/b", ["--userns=keep-id", "-u", "other", ...flags], "dev");
  assert.is(await notCallers(user, "given"), "");
});

inEach("keep-id serves an image whose user has another number, and can be the default", async (user, { uid }) => {
  await buildImage(user, "as-other", "FROM dev\nUSER other");
  const flags = await project(user, "kept");
  const script = `${WORK}; sudo chown -R other: made; sudo chown 33:33 made/in; stat -c %U ~ made/in; sudo rm -r made/in`;
  const expected = `${worked(1234)}\nother\nwww-data`;
  assert.is(await runScript(user, script, ["--userns=keep-id", ...flags], "as-other"), expected);
  assert.is(await runScript(user, script, ["--userns=keep-id:uid=1234,gid=1234", ...flags], "dev"), expected);
  const asRoot = ["--userns=keep-id", "-u", "0", "--privileged", ...flags];
  assert.is(await runScript(user, `gosu dev sh -c '${WORK}'; chown 33 private`, asRoot, "dev"), worked(uid));
  assert.is(await notCallers(user, "kept"), "");

  const env = { XDG_CONFIG_HOME: user.path("config") };
  user.write({ "config/cubby/settings.json": '\uFEFF{"userns": "Keep-ID"}\r\n' });
  assert.is(await user.ok(["run", "--rm", "dev", "id", "-u"], { env }), `${uid}`);
  assert.is(await user.ok(["run", "--rm", "--userns=host", "dev", "id", "-u"], { env }), "0");
  assertRefused(await user.cubby(["run", "dev"], { env: { ...env, CUBBY_USERNS: "keep" } }), 125, /CUBBY_USERNS/);
});

inEach("unshare archives and removes what another user left in a bind mount", async (user) => {
  await runScript(user, "mkdir -m 700 db; echo rows > db/table; chown -R 70:70 db", await project(user, "left"), "dev");
  const { stdout, status } = await user.shell(`cubby unshare tar -cf - -C left db | tar -xOf -
    cubby unshare rm -r left/db; echo 'id -u; yes | head -1; env | grep -c CUBBY; exit 3' | cubby unshare 2>&1`);
  assert.equal([stdout, status, existsSync(user.path("left/db"))], ["rows\n0\ny\n0\n", 3, false]);
  assertRefused(await user.cubby(["unshare", "absent"]), 127, /cannot run absent/);
});

test.run();
