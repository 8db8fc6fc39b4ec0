// The ways in which the API is started and ended.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readdirSync, statSync } from "node:fs";
import { createServer } from "node:http";
import * as assert from "uvu/assert";
import { findProgram } from "../../scripts/debian-packages.ts";
import { assertRefused } from "../support/assertions.ts";
import { startScript, stateOf, supervisorOf, waitsForSignals } from "../support/containers.ts";
import { freePort } from "../support/ports.ts";
import { suite } from "../support/suite.ts";
import { CUBBY, eventually } from "../support/workspace.ts";
import { ProcessTracker } from "../trust/leftovers.ts";
import { childrenOf, clientOf, startService } from "./serving.ts";

const test = suite();

test("the socket is private, a wait keeps the server, and it ends when idle with nothing left", async (ws) => {
  await ws.image();
  const tracker = new ProcessTracker(ws);
  const { ask, open, server, socketPath } = await startService(ws, "--time", "2");
  const events = open("GET /events").on("error", () => {});
  await once(events, "response");
  assert.is(statSync(socketPath).mode & 0o777, 0o600);
  ws.write({ notes: "mine" });
  for (const [words, pattern] of [
    [[`unix://${socketPath}`], /another server is listening there/],
    [["unix://notes"], /it exists, and is no socket/],
    [[`unix:///${"x".repeat(110)}`], /at most 107 bytes/],
    [["tcp://127.0.0.1:2375"], /would have your account/],
    [["npm", "test"], /cannot listen on "npm"/],
  ])
    assertRefused(await ws.cubby(["system", "service", ...words]), 1, pattern);
  assert.is(ws.read("notes"), "mine");
  await ask("POST /containers/create?name=slow", { Image: "busybox", Cmd: ["sleep", "3"] });
  await ask("POST /containers/slow/start");
  events.destroy();
  assert.equal((await ask("POST /containers/slow/wait")).json, { StatusCode: 0, Error: null });
  assert.is((await server.result).status, 0);
  assert.not.ok(existsSync(socketPath));
  await tracker.assertNoneLeft();
});

test("killing the server harms no container, and the next one and the command line see the same", async (ws) => {
  await ws.image();
  const first = await startService(ws);
  await first.ask("POST /containers/create?name=web", { Image: "busybox", Cmd: ["sh", "-c", waitsForSignals] });
  await first.ask("POST /containers/web/start");
  const { Id } = (await first.ask("POST /containers/web/exec", { Cmd: ["sh", "-c", "exit 7"] })).json;
  first.server.kill("SIGKILL");
  await first.server.result;
  assert.ok((await stateOf(ws, "web")).Running);

  const { ask, server } = await startService(ws);
  await ask(`POST /exec/${Id}/start`, {});
  assert.is((await ask(`GET /exec/${Id}/json`)).json.ExitCode, 7);
  await ws.ok(["rename", "web", "site"]);
  assert.equal((await ask("GET /containers/json")).json[0].Names, ["/site"]);
  server.kill();
  assert.is((await server.result).status, 0);
  assert.ok((await stateOf(ws, "site")).Running);
});

test("socket activation serves a Unix socket, and refuses TCP", async (ws) => {
  const activate = (address) => {
    const variables = Object.entries(ws.env).flatMap((pair) => ["-E", pair.join("=")]);
    const args = ["-l", address, ...variables, CUBBY, "system", "service", "--time", "1"];
    const child = ws.spawn(findProgram("systemd-socket-activate"), args, {
      env: { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
    });
    return eventually(() => child.output("stderr").includes("Listening") && [child]);
  };
  const path = ws.path("activated.sock");
  const [unix] = await activate(path);
  chmodSync(path, 0o666);
  assert.is((await clientOf(path).ask("GET /_ping")).text, "OK");
  assert.is((await unix.result).status, 0);
  assert.is(statSync(path).mode & 0o777, 0o600);

  const address = `127.0.0.1:${await freePort()}`;
  const [tcp] = await activate(address);
  await fetch(`http://${address}/_ping`).then(assert.unreachable, () => {});
  assert.match((await tcp.result).stderr, "Cubby does not serve TCP");
});

test("a command gets DOCKER_HOST and the caller's ids and umask, and its status is passed on", async (ws) => {
  const tracker = new ProcessTracker(ws);
  const env = { TMPDIR: ws.mkdir("tmp"), DOCKER_CONTEXT: "default", LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
  const script = `id -u; umask; echo "[$DOCKER_CONTEXT]"; ${findProgram("docker")} version -f {{.Server.APIVersion}}; exit 42`;
  const { status, stdout } = await ws.shell(`umask 027; cubby system service -- sh -c '${script}'`, { env });
  assert.equal([status, stdout], [42, `${ws.user.uid}\n0027\n[]\n1.49\n`]);
  assertRefused(await ws.cubby(["system", "service", "--", "nonesuch"], { env }), 127, /cannot run nonesuch/);
  const stopped = ws.start(["system", "service", "--", "sh", "-c", "echo ready; exec sleep 99"], { env });
  await eventually(() => stopped.output().includes("ready"));
  stopped.kill("SIGTERM");
  assert.is((await stopped.result).status, 143);
  assert.equal(readdirSync(env.TMPDIR), []);
  await tracker.assertNoneLeft();
});

test("dial-stdio answers all that it was sent, and serves Docker's client behind ssh", async (ws) => {
  const input = "GET /_ping HTTP/1.1\r\nHost: x\r\n\r\nGET /v1.24/images/json HTTP/1.1\r\nHost: x\r\n\r\n";
  assert.match(
    await ws.ok(["system", "dial-stdio"], { input }),
    /^HTTP\/1.1 200 OK.*\r\n\r\nOKHTTP\/1.1 200 OK.*\r\n\r\n\[\]$/s,
  );

  await ws.image();
  const tracker = new ProcessTracker(ws);
  ws.write(
    { "bin/ssh": "#!/bin/sh\nfor last; do :; done\ncase $last in *dial-stdio) exec cubby system dial-stdio; esac\n" },
    0o755,
  );
  const env = { DOCKER_HOST: "ssh://far.invalid", PATH: `${ws.path("bin")}:${ws.env.PATH}` };
  const { status, stdout } = await ws.shell(
    `echo in | ${findProgram("docker")} run -i --rm busybox sh -c 'cat; exit 3'`,
    { env },
  );
  assert.equal([status, stdout], [3, "in\n"]);
  await tracker.assertNoneLeft();
});

test(
  "a container gets an API socket for as long as it runs, unless Docker's own can be reached",
  async (ws) => {
    execFileSync("mount", ["-t", "tmpfs", "-o", "mode=755", "tmpfs", "/run"]);
    await ws.image();
    const tracker = new ProcessTracker(ws);
    const inside = async (name) => clientOf(`/proc/${(await stateOf(ws, name)).Pid}/root/var/run/docker.sock`);
    const mount = ["-v", "/var/run/docker.sock:/var/run/docker.sock:ro"];
    await startScript(ws, "proxy", waitsForSignals, ...mount);
    const { ask } = await inside("proxy");
    const supervisor = await supervisorOf(ws, "proxy");
    const servers = () => childrenOf(supervisor).filter(({ role }) => role === "__serve");
    assert.equal(servers(), []);
    assert.equal((await ask("GET /containers/json")).json[0].Names, ["/proxy"]);
    process.kill(servers()[0].pid, "SIGKILL");
    await eventually(() => servers().length === 0);
    await ask("DELETE /containers/proxy?force=1").catch(() => {});
    await eventually(async () => (await ws.ok(["ps", "-aq"])) === "");
    assert.equal(readdirSync("/run"), []);

    const daemon = createServer((_, response) => response.end("the daemon")).listen("/run/docker.sock");
    ws.defer(() => daemon.close().closeAllConnections());
    await once(daemon, "listening");
    chmodSync("/run/docker.sock", 0o666);
    await startScript(ws, "mounted", waitsForSignals, ...mount);
    await startScript(ws, "flagged", waitsForSignals, "--use-api-socket");
    assert.is((await (await inside("mounted")).ask("GET /_ping")).text, "the daemon");
    assert.is((await (await inside("flagged")).ask("GET /_ping")).text, "OK");
    await ws.ok(["rm", "-f", "mounted", "flagged"]);
    await tracker.assertNoneLeft();
  },
  { needsRoot: true },
);

test.run();
