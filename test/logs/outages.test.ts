import { execFileSync } from "node:child_process";
import { createServer } from "node:net";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { runArguments } from "./containers.ts";
import { listen, streamReceiver, unusedPort } from "./receivers.ts";

const test = suite({ shared: true });
const env = { AWS_ACCESS_KEY_ID: "MADEUP", AWS_SECRET_ACCESS_KEY: "made-up" };
/** More than the buffer and the kernel's socket buffers hold. */
const FLOOD = "yes $(printf %0500d 0) | head -n 40000; echo done";

function everyDriver(port) {
  const address = `127.0.0.1:${port}`;
  return [
    { driver: "syslog", "syslog-address": `tcp://${address}` },
    { driver: "syslog", "syslog-address": `tcp://${address}`, mode: "non-blocking", "max-buffer-size": "64k" },
    { driver: "gelf", "gelf-address": `tcp://${address}` },
    { driver: "fluentd", "fluentd-address": address },
    { driver: "splunk", "splunk-url": `http://${address}`, "splunk-token": "made-up" },
    { driver: "awslogs", "awslogs-endpoint": `http://${address}`, "awslogs-region": "eu-west-1", "awslogs-group": "g" },
  ];
}

/** Floods each driver, checks that the container ends well with its log readable, and gives what `run` said. */
async function floodEach(workspace, port) {
  await runArguments(workspace, [], {}, "");
  const flood = async (options) => {
    const { stdout, stderr } = await workspace.cubby(await runArguments(workspace, ["-d"], options, FLOOD), { env });
    assert.is(await workspace.ok(["wait", stdout.trim()]), "0");
    assert.is(await workspace.ok(["logs", "-n1", stdout.trim()]), "done");
    await workspace.ok(["rm", stdout.trim()]);
    return stderr;
  };
  return Promise.all(everyDriver(port).map(flood));
}

test("a dead receiver costs one warning", async (workspace) => {
  for (const stderr of await floodEach(workspace, await unusedPort(workspace)))
    assert.match(stderr, /^[^\n]*cannot send logs to \w+:\/\/127.0.0.1:\d+: connection refused[^\n]*\n$/);
});

test("a receiver that never reads does not hang the container", async (workspace) => {
  const sockets = [];
  await floodEach(
    workspace,
    await listen(
      workspace,
      createServer({ pauseOnConnect: true }, (socket) => sockets.push(socket)),
    ),
  );
  assert.ok(sockets.length >= 6);
  for (const socket of sockets) socket.destroy();
});

test("lines wait for a receiver that starts late, and go on after it hangs up", async (workspace) => {
  const port = await unusedPort(workspace);
  const options = { driver: "syslog", "syslog-address": `tcp://127.0.0.1:${port}`, "cache-disabled": true };
  await workspace.ok(
    await runArguments(workspace, ["-d", "--name", "late"], options, "echo early; while sleep 0.1; do echo tick; done"),
  );
  const { sockets, received } = await streamReceiver(workspace, createServer, port);
  await eventually(() => received().includes(": early\n"));
  sockets[0].destroy();
  await eventually(() => sockets[1]?.bytesRead > 0);
  assertRefused(await workspace.cubby(["logs", "late"]), 1, /does not support reading/);
});

test(
  "a full disk loses lines, and neither the container nor the rest of its log",
  async (shared) => {
    const workspace = shared.another();
    const id = await workspace.ok(["create", ...(await runArguments(workspace, [], {}, FLOOD)).slice(1)]);
    const log = `${workspace.store}/containers/${id}/${id}-json.log`;
    const small = workspace.mkdir("small");
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=1m", "tmpfs", small]);
    workspace.defer(() => execFileSync("umount", ["-l", small]));
    await workspace.shell(`ln -s ${small}/log ${log}`);
    assert.ok((await workspace.ok(["start", "-a", id])).endsWith("0\ndone"));
    const lines = (await workspace.ok(["logs", id])).split("\n");
    assert.ok(lines.length > 1000 && lines.length < 2000, `${lines.length} lines`);
    assert.is(workspace.read("small/log").split("\n").length, lines.length + 1);
  },
  { needsRoot: true },
);

test.run();
