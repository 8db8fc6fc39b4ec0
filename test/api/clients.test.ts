// Docker's own command line and SDKs, against one server.
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import Dockerode from "dockerode";
import * as assert from "uvu/assert";
import { findProgram, pythonModule } from "../../scripts/debian-packages.ts";
import { suite } from "../support/suite.ts";
import { openTerminal } from "../support/terminal.ts";
import { eventually } from "../support/workspace.ts";
import { startService } from "./serving.ts";

let api: Awaited<ReturnType<typeof startService>>;
const test = suite({
  async shared(ws) {
    await ws.image();
    api = await startService(ws);
  },
});

test("the docker command builds, runs, execs, copies, and follows logs and events", async (ws) => {
  const start = (...args) => ws.spawn(findProgram("docker"), args, { env: api.env });
  const docker = async (...args) => {
    const { status, stdout, stderr } = await start(...args).result;
    assert.is(status, 0, `docker ${args.join(" ")}: ${stderr}`);
    return stdout;
  };
  const events = start("events", "--since", "0", "-f", "container=web", "--format", "{{.Action}}");
  ws.write({ "app/Dockerfile": "FROM busybox\nCOPY page /www/\nRUN echo built >> /www/page", "app/page": "text\n" });
  assert.match(await docker("build", "-t", "app", "app"), /Step 3\/3 : RUN.*Successfully tagged app:latest/s);
  await docker(
    "run",
    "-d",
    "--name",
    "web",
    "app",
    "sh",
    "-c",
    "echo up; until [ -e /stop ]; do sleep 0.1; done; echo down >&2",
  );
  const logs = start("logs", "-f", "web");
  await eventually(() => logs.output() === "up\n");

  const piped = start("exec", "-i", "web", "sh", "-c", "cat - /www/page; exit 5");
  piped.stdin.end("typed\n");
  const { status, stdout } = await piped.result;
  assert.equal([status, stdout], [5, "typed\ntext\nbuilt\n"]);
  await docker("cp", "web:/www/.", "out");
  assert.is(ws.read("out/page"), "text\nbuilt\n");
  await docker("cp", "web:/", "whole");
  assert.equal([ws.read("whole/www/page"), readdirSync(ws.path("whole/proc"))], ["text\nbuilt\n", []]);
  await docker("cp", "out/page", "web:/stop");
  assert.is((await logs.result).stderr, "down\n");
  await docker("rm", "web");
  await eventually(() => /^create\nstart\n.*exec_die\n.*die\n.*destroy\n$/s.test(events.output()));
  assert.is((await start("run", "--rm", "app", "nonesuch").result).status, 127);
});

test("docker run -it has a terminal of the right size", async (ws) => {
  const terminal = await openTerminal(ws);
  const run = `DOCKER_HOST=${api.env.DOCKER_HOST} ${findProgram("docker")} run --rm -it busybox sh`;
  await terminal.type(`${run}; echo status $?`, "Enter");
  await terminal.shows(/\/ #/);
  await terminal.resize(90, 25);
  await terminal.type('until [ "$(stty size)" = "25 90" ]; do sleep 0.1; done; exit 9', "Enter");
  await terminal.shows(/status 9/);
});

test("Python's docker package", async (ws) => {
  ws.write({ "client.py": readFileSync(join(import.meta.dirname, "python-client.py")) });
  const modules = pythonModule("docker");
  const python = ["/usr/bin/python3", join(modules, "../../../bin/python3")].find(existsSync);
  const { stdout, stderr } = await ws.spawn(python, ["client.py"], { env: { ...api.env, PYTHONPATH: modules } }).result;
  assert.is(stdout, "done\n", stderr);
});

test("dockerode attaches with a body that is not input, and execs without an upgrade", async () => {
  const docker = new Dockerode({ socketPath: api.socketPath });
  const config = { Image: "busybox", Cmd: ["sh", "-c", "cat; echo end >&2"], OpenStdin: true, StdinOnce: true };
  const container = await docker.createContainer({ ...config, name: "piped" });
  const stream = await container.attach({ stream: true, stdin: true, stdout: true, stderr: true, hijack: true });
  const [stdout, stderr] = [new PassThrough(), new PassThrough()];
  docker.modem.demuxStream(stream, stdout, stderr);
  await container.start();
  const exec = await container.exec({ Cmd: ["echo", "beside"], AttachStdout: true, Tty: true });
  assert.is((await (await exec.start({ Tty: true })).toArray()).join(""), "beside\r\n");
  await once(stream.end("only this\n"), "close");
  assert.equal([stdout.read().toString(), stderr.read().toString()], ["only this\n", "end\n"]);
  assert.is((await container.wait()).StatusCode, 0);
  assert.is((await container.stop().catch((error) => error)).statusCode, 304);
  await container.remove();
});

test.run();
