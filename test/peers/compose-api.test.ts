// Docker Compose itself, as a client of the API.
import * as assert from "uvu/assert";
import { condaProgram } from "../../scripts/conda-packages.ts";
import { startService } from "../api/serving.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

const test = suite();

const PROJECT = `name: shop
services:
  web:
    build: .
    command: httpd -f -p 8080 -h /www
    stop_grace_period: 0s
    ports: ["127.0.0.1::8080"]
    volumes: ["data:/data"]
    healthcheck: { test: "wget -qO- 127.0.0.1:8080", interval: 200ms }
  client:
    image: busybox
    command: sh -c "wget -qO- web:8080; exec sleep 99"
    stop_grace_period: 0s
    depends_on: { web: { condition: service_healthy } }
volumes: { data: }
`;

test("Docker Compose builds a project, brings it up and takes it down", async (ws) => {
  const program = condaProgram("docker", "docker-compose");
  if (!program) throw new Skipped("Docker Compose comes from conda-forge, through micromamba");
  await ws.image();
  const { env } = await startService(ws);
  const compose = async (...args) => {
    const child = ws.spawn(program, args, { env });
    child.stdin.end();
    const { status, stdout, stderr } = await child.result;
    assert.is(status, 0, `${args.join(" ")}: ${stdout}${stderr}`);
    return stdout + stderr;
  };
  ws.write({
    "compose.yaml": PROJECT,
    Dockerfile: "FROM busybox\nRUN mkdir /www; echo hello > /www/index.html",
    ".dockerignore": "*",
  });
  await compose("up", "--wait");
  assert.is(await (await fetch(`http://${(await compose("port", "web", "8080")).trim()}`)).text(), "hello\n");
  assert.is(await compose("exec", "-T", "client", "wget", "-qO-", "web:8080"), "hello\n");
  assert.match(await compose("logs", "client"), /client-1 +\| hello/);
  assert.not.match(await compose("up", "-d"), "Recreate");
  await compose("down", "-v");
  for (const list of [
    ["ps", "-a"],
    ["volume", "ls"],
    ["network", "ls", "-f", "type=custom"],
  ])
    assert.is(await ws.ok([...list, "-q"]), "");
});

test.run();
