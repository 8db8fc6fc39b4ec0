import { chmodSync, readdirSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { startScript, untilState } from "../support/containers.ts";
import { FAULTED, kernelTakesI386 } from "../support/i386.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { bothKinds, compile, inBoth, likeKernel, runScript, STAGED } from "./hosts.ts";

const LIBRARIES = ["glibc", "musl"];

const test = suite({
  shared: async (workspace) => {
    chmodSync(workspace.dir, 0o755);
    workspace.probes = ["-v", `${workspace.mkdir("probes")}:/probes:ro`];
    for (const library of LIBRARIES) compile("probe", library, workspace.path(`probes/probe-${library}`));
    await bothKinds(workspace);
  },
});

for (const library of LIBRARIES) {
  test(
    `ids follow threads, forks and orphans in ${library}`,
    async (workspace) => {
      const scenes = "threads orphan failed_exec peer descriptors semaphore rerooted";
      const output = await likeKernel(workspace, `for scene in ${scenes}; do /probes/probe-${library} $scene; done`);
      assert.equal(output.split("\n"), [
        "thread 7/7",
        "its thread 7/7",
        "its child 7/7",
        "main 0/0",
        "dropper 1000/1000",
        "main 1000/1000",
        "back: Operation not permitted",
        "orphan 7/7",
        "grandparent 8/8",
        "Exec format error 1000/1000",
        "/tmp/socket: 1000:50, the child",
        "unnamed 1000 100640 1",
        "pipe 1000",
        "attributes 10 10 user.mine",
        "semaphore 0",
        "before 0 0, after 5 5, inside 7",
      ]);
    },
    STAGED,
  );
}

const SETUID = `cp /probes/probe-glibc /p; as_app() { su app -c "$1 whoami"; }
  as_app /p; chmod 4755 /p; as_app /p; chown 7:8 /p; as_app /p; chmod 6755 /p; as_app /p
  printf '#!/bin/sh\\nid -u\\n' > /script; chmod 4755 /script; as_app /script; chmod 700 /p; as_app /p; true`;

test(
  "setuid and setgid programs work, unless privileges may not grow",
  async (workspace) => {
    const lines = (await likeKernel(workspace, SETUID)).split("\n");
    assert.is(lines[1], "1000/0 1000/1000, auxv 1000/0 1000/1000");
    assert.is(lines[3], "1000/7 1000/8, auxv 1000/7 1000/8");
    assert.equal(lines.slice(4), ["1000", "sh: /p: Permission denied"]);
    const confined = await likeKernel(workspace, SETUID, ["--security-opt", "no-new-privileges"]);
    assert.is(confined.split("\n")[1], "1000/1000 1000/1000, auxv 1000/1000 1000/1000");
  },
  STAGED,
);

test(
  "a 32-bit program's calls are emulated too",
  async (workspace) => {
    const printed = await likeKernel(workspace, "/probes/probe-glibc narrow || echo $?");
    if (process.arch !== "x64") assert.is(printed, "");
    else if (kernelTakesI386()) assert.match(printed, /^5:6 100644, size \d+, uid 7$/);
    else assert.match(printed, new RegExp(`${FAULTED}$`));
  },
  STAGED,
);

test(
  "-u, --group-add and --cap-drop show in id, ps and /proc",
  async (workspace) => {
    const script = "id; ps -o user | sort -u; grep -E '^(Uid|Gid|Groups|Cap)' /proc/self/status /proc/1/task/1/status";
    assert.match(await likeKernel(workspace, script, ["-u", "app", "--group-add", "9"]), "Groups:\t9 50 1000");
    const powerless = await likeKernel(workspace, "chown 5 /tmp; su app -c id; true", ["--cap-drop", "ALL"]);
    assert.is(await likeKernel(workspace, "sh -c 'echo logged > /proc/1/fd/1'; true", ["-u", "app"]), "logged");
    assert.match(powerless, "chown: /tmp: Operation not permitted");
    assert.is(await likeKernel(workspace, "stat -c %u:%g $(tty)", ["-t", "-u", "app", "--init"]), "1000:5\r");
  },
  STAGED,
);

test(
  "an orphan of another user shows as that user, however long root works meanwhile",
  async (workspace) => {
    const script = `work() { for i in $(seq 3000); do : < /etc/passwd; done; }
    su app -c true; work
    pid=$(su app -c 'sleep 999 > /dev/null 2>&1 & echo $!'); work; grep ^Uid /proc/$pid/status`;
    assert.is(await likeKernel(workspace, script), "Uid:\t1000\t1000\t1000\t1000");
  },
  STAGED,
);

test(
  "another user's directories cannot be entered or looked into, and its processes answer no probe",
  async (workspace) => {
    const tries = `cd /a/shut; stat -c %u /a/shut/in/f; ln /a/shut/in/f /tmp/f; kill -0 1; kill -0 \\$\\$ && stat -c %n /a/shut`;
    const script = `mkdir -p /a/shut/in; touch /a/shut/in/f; chmod 700 /a/shut; su app -c "${tries}"; true`;
    const output = await likeKernel(workspace, script);
    assert.match(output, /^(.*Permission denied\n){3}.*Operation not permitted\n\/a\/shut$/);
  },
  STAGED,
);

test(
  "a call that blocks holds up no other",
  async ({ single, probes }) => {
    assert.is(await runScript(single, "/probes/probe-glibc blocked", probes), "meanwhile 0/0\nthe lease still held");
  },
  STAGED,
);

test(
  "under another program's listener, root and the caller run with a warning and other users are refused",
  async (workspace) => {
    const cubby = (args) => workspace.single.shell(`${workspace.path("probes/probe-musl")} listening cubby ${args}`);
    const run = (user) => cubby(`run --rm -u ${user} busybox id -u`);
    const root = await run("0");
    assert.is(root.stdout, "0\n");
    assert.match(root.stderr, /^WARNING: chown and setuid .* another program already answers.*\n$/);
    assertRefused(await run("app"), 125, /cannot run as 1000:1000/);
    const { uid } = workspace.single.user;
    const kept = await cubby(`run --rm -u ${uid} -v ${workspace.single.mkdir("kept")}:/w busybox stat -c %u /w`);
    assert.is(kept.stdout, `${uid}\n`, kept.stderr);
    assert.match((await cubby("doctor")).stdout, /^limited +ids .*cannot be emulated.*another program already/m);
  },
  STAGED,
);

/** The notifier beside a container's first process. */
async function notifierOf(workspace, name) {
  const { Pid } = (await workspace.inspect(name)).State;
  const parent = /PPid:\s+(\d+)/.exec(readFileSync(`/proc/${Pid}/status`, "utf8"))[1];
  const siblings = readFileSync(`/proc/${parent}/task/${parent}/children`, "utf8").trim().split(" ");
  return Number(siblings.find((pid) => readFileSync(`/proc/${pid}/comm`, "utf8") === "cubby-ids\n"));
}

test(
  "exec -u shares the container's notifier, which keeps nothing of it and ends with it",
  async ({ single }) => {
    await startScript(single, "shared", "echo ready; exec sleep 999");
    const notifier = await notifierOf(single, "shared");
    assert.is(await single.ok(["exec", "-u", "app", "shared", "sh", "-c", "touch /tmp/f; id -u"]), "1000");
    assert.is(await single.ok(["exec", "shared", "stat", "-c", "%u", "/tmp/f"]), "1000");
    await eventually(() => readdirSync(`/proc/${notifier}/task`).length === 3); // main, worker and tracer
    await single.ok(["kill", "shared"]);
    await eventually(() => !readdirSync("/proc").includes(String(notifier)));
  },
  STAGED,
);

test(
  "top shows who each process seems to be",
  async (workspace) => {
    const script = "su app -c 'echo ready; exec sleep 999' & wait";
    const tables = await inBoth(workspace, async (user) => {
      await startScript(user, "mixed", script);
      await user.ok(["exec", "-d", "-u", "70000:50", "mixed", "sleep", "999"]);
      return (await user.ok(["top", "mixed", "-o", "user,gid"])).split(/\s+/).slice(2).join(" ");
    });
    assert.equal(tables, ["root 0 app 1000 70000 50", "root 0 app 1000 70000 50"]);
  },
  STAGED,
);

test(
  "a container does not go on without its notifier",
  async ({ single }) => {
    await startScript(single, "bereft", "echo ready; exec sleep 999");
    process.kill(await notifierOf(single, "bereft"), "SIGKILL");
    assert.is((await untilState(single, "bereft", (state) => !state.Running)).ExitCode, 137);
    await single.ok(["start", "bereft"]);
    assert.is(await single.ok(["exec", "-u", "app", "bereft", "id", "-u"]), "1000");
  },
  STAGED,
);

test.run();
