// What a traced container cannot reach of its user's, under each version of Landlock. Everything aimed at is the test's.
import { once } from "node:events";
import { readFileSync, readlinkSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { liveStatus, startScript, stateOf } from "../support/containers.ts";
import { eventually } from "../support/workspace.ts";
import { tracedSuite } from "./hosts.ts";

const CAPS = { "this kernel's ABI": "", "ABI 4": "4", "ABI 2": "2" };
const files = {};
let outsider: number;

const test = tracedSuite("reach", async ({ traced }) => {
  traced.write({ secret: "private", "shared/note": "shown" }, 0o600);
  outsider = traced.spawn("/bin/sleep", ["999"], { env: { TOKEN: "private" }, detached: true }).pid;
  await startScript(traced, "neighbour", "echo private > /secret; echo ready; exec sleep 999");
  const neighbour = (await stateOf(traced, "neighbour")).Pid;
  Object.assign(files, {
    home: traced.path("secret"),
    store: join(traced.store, "names.json"),
    container: join(readlinkSync(`/proc/${neighbour}/cwd`), "secret"),
    environment: `/proc/${outsider}/environ`,
    neighboursEnvironment: `/proc/${neighbour}/environ`,
    throughProc: `/proc/${outsider}/root${traced.path("secret")}`,
  });
});

/** What the kernel says to each path, when it gets that in place of the tracer's. */
async function pastTheTracer({ traced, probe }, cap, access, paths) {
  const name = `past-${access}-${cap}`;
  const shared = ["-v", `${traced.path("shared")}:/shared:ro`];
  const args = ["run", "--rm", "-i", "--name", name, ...probe, ...shared, "busybox", "reach", access];
  const child = traced.start(args, { env: { CUBBY_LANDLOCK_ABI: cap } });
  const lines = () => child.output().split("\n").slice(0, -1);
  await eventually(() => lines().length === 1);
  const maps = readFileSync(`/proc/${(await stateOf(traced, name)).Pid}/maps`, "utf8");
  const [, stagingArea] = /(\d+) +\/SYSV/.exec(maps);
  for (const [index, path] of paths.entries()) {
    const writer = traced.spawn(traced.path("reach"), ["overwrite", stagingArea, path]);
    child.stdin.write("\n");
    await eventually(() => lines().length === index + 2);
    writer.kill();
    await writer.result;
  }
  child.stdin.end();
  await child.result;
  return lines().slice(1);
}

async function assertKernelSays(workspace, cap, answer) {
  const readable = Object.values(files);
  const writable = [files.home, files.store, files.container, workspace.traced.path("shared/note")];
  for (const [access, paths] of Object.entries({ read: readable, write: writable }))
    assert.equal(await pastTheTracer(workspace, cap, access, paths), Array(paths.length).fill(`open: ${answer}`));
}

test("without Landlock, a path that gets past the tracer reaches all that the user can", (workspace) =>
  assertKernelSays(workspace, "0", "REACHED"));

test("a program can neither replace the staging area nor run without it", async ({ traced, probe }) => {
  const { status, stdout } = await traced.cubby(["run", "--rm", ...probe, "busybox", "reach", "unstage", "/bin/true"]);
  assert.match(stdout, /^mprotect: Permission denied\n(\w+: Invalid argument\n){4}$/);
  assert.is(status, 137);
});

for (const [abi, cap] of Object.entries(CAPS)) {
  const run = ({ traced, probe }, script, ...flags) =>
    traced.ok(["run", "--rm", ...probe, ...flags, "busybox", "sh", "-c", `exec 2>&1; ${script}; true`], {
      env: { CUBBY_LANDLOCK_ABI: cap },
    });

  test(`the kernel keeps the home, the store, a neighbour and environments closed, under ${abi}`, (workspace) =>
    assertKernelSays(workspace, cap, "Permission denied"));

  test(`no path leads out or changes a read-only mount, even in a race, under ${abi}`, async (workspace) => {
    const { traced } = workspace;
    const before = [files.home, traced.path("shared/note")].map((path) => statSync(path).ctimeMs);
    const script = `cat ${Object.values(files).join(" ")} /shared/../secret /proc/self/cwd/../../../../..${files.home}
      cd /shared; cat ../secret; exec 5< note
      for path in note /proc/self/fd/5; do chmod 777 $path; touch $path; chown 7 $path; truncate -s 0 $path; done
      mv note moved; ln note /linked; reach swap ${files.home}`;
    const lines = (await run(workspace, script, "-v", `${traced.path("shared")}:/shared:ro`)).split("\n");
    assert.is(lines.pop(), "reached 0 times");
    assert.is(lines.length, 19);
    for (const line of lines)
      assert.match(line, /(No such file or directory|Read-only file system|cross-device link)$/);
    assert.equal(
      [files.home, traced.path("shared/note")].map((path) => statSync(path).ctimeMs),
      before,
    );
  });

  test(`no signal or connection reaches a process outside, under ${abi}`, async (workspace) => {
    const sockets = [workspace.traced.path(`socket-${cap}`), `@cubby-test-${process.pid}-${cap}`];
    for (const path of sockets) {
      const server = createServer().listen({ path: path.replace(/^@/, "\0"), writableAll: !path.startsWith("@") });
      workspace.defer(() => void server.close());
      await once(server, "listening");
    }
    const neighbour = (await stateOf(workspace.traced, "neighbour")).Pid;
    const script = `for pid in ${outsider} ${neighbour} $PPID; do reach signal $pid; done; ls /proc | grep -x ${outsider}
      for path in ${sockets.join(" ")}; do reach socket $path; done`;
    const lines = (await run(workspace, script)).split("\n");
    assert.equal(lines.splice(-2), ["connect: No such file or directory", "connect: Connection refused"]);
    assert.is(lines.length, 27);
    for (const line of lines) assert.match(line, /: No such process$/);
    assert.ok(liveStatus(outsider) && liveStatus(neighbour));
  });
}

test.run();
