import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { MISTAKES } from "./mistakes.ts";

const test = suite();

async function projectIn(workspace, flags = [], options = {}) {
  const cwd = workspace.path("app");
  return JSON.parse(await workspace.ok(["compose", ...flags, "config", "--format", "json"], { cwd, ...options }));
}

test("files merge, extend and include one another, and paths start at the file that has them", async (workspace) => {
  workspace.write({
    "app/compose.yaml": `
include: [db/compose.yaml]
services:
  web:
    extends: {file: ../common.yaml, service: base}
    image: web:\${TAG:-latest}
    ports: ["8080:80"]
    env_file: web.env
    environment: [OWN=compose, TAG]
    links: [db]
  tool: {image: tool, profiles: [tools]}`,
    "app/compose.override.yaml": "services: {web: {ports: !override [81], user: !reset null, command: sh -c 'a b'}}",
    "app/db/compose.yaml": "services: {db: {build: .}}",
    "app/.env": "TAG=file\nGREETING=hello",
    "app/web.env": 'OWN=file\nTEXT="$GREETING\\n\\$1"',
    "common.yaml": "services: {base: {user: nobody, volumes: ['./data:/data:ro']}}",
  });
  const { name, services, networks } = await projectIn(workspace, [], { env: { TAG: "shell" } });
  assert.is(name, "app");
  assert.equal(networks, { default: { name: "app_default", ipam: {} } });
  assert.equal(Object.keys(services), ["db", "web"]);
  assert.equal(services.db.build, { context: workspace.path("app/db"), dockerfile: "Dockerfile" });
  assert.equal(services.web, {
    command: ["sh", "-c", "a b"],
    depends_on: { db: { condition: "service_started", restart: true, required: true } },
    entrypoint: null,
    environment: { OWN: "compose", TAG: "shell", TEXT: "hello\n$$1" },
    image: "web:shell",
    links: ["db"],
    networks: { default: null },
    ports: [{ mode: "ingress", target: 81, protocol: "tcp" }],
    volumes: [{ type: "bind", source: workspace.path("data"), target: "/data", read_only: true, bind: {} }],
  });
  const script = "cubby compose config -o ../flat.yaml && cubby compose -f ../flat.yaml config | cmp - ../flat.yaml";
  assert.is((await workspace.shell(script, { cwd: workspace.path("app") })).status, 0, "the output means the same");
  const listed = await workspace.ok(["compose", "-f", "app/compose.yaml", "--profile=tools", "config", "--services"]);
  assert.is(listed, "db\ntool\nweb");
});

test("a mistake is named with its file, line and key", async (workspace) => {
  for (const [text, message] of MISTAKES) {
    workspace.write({ "compose.yaml": text });
    const result = await workspace.cubby(["compose", "config"]);
    assertRefused(result, 1, message);
    assert.match(result.stderr, `${workspace.path("compose.yaml")}:`);
  }
});

test("files that expand without end are refused", async (workspace) => {
  const levels = (count, line) => Array.from({ length: count }, (_, level) => line(level, level + 1));
  workspace.write({
    "aliases.yaml": ["x-0: &a0 text", ...levels(40, (a, b) => `x-${b}: &a${b} [*a${a}, *a${a}]`)].join("\n"),
    ...Object.fromEntries(levels(40, (a, b) => [`${a}.yaml`, `include: [${b}.yaml, ./${b}.yaml]`])),
    "40.yaml": "services: {web: {image: web}}",
    "doubling.env": ["V0=text", ...levels(40, (a, b) => `V${b}=$V${a}$V${a}`)].join("\n"),
  });
  const config = (...flags) => workspace.cubby(["compose", ...flags, "config"]);
  assertRefused(await config("-f", "aliases.yaml"), 1, /aliases.yaml:\d+: .*aliases expand to more than/);
  assertRefused(await config("-f", "0.yaml"), 1, /included or extended more than/);
  assertRefused(await config("-f", "40.yaml", "--env-file", "doubling.env"), 1, /doubling.env:\d+: .*more than 4 MiB/);
  assertRefused(await config(), 1, /no configuration file provided/);
});

test("files from Windows mean the same", async (workspace) => {
  const files = {
    "app/compose.yaml":
      "services:\n  web:\n    image: $IMAGE\n    env_file: web.env\n    command: |\n      é\n      b\n",
    "app/.env": "IMAGE=web\n",
    "app/web.env": 'A="one\ntwo"\nB=é\n',
  };
  workspace.write(files);
  const clean = await projectIn(workspace);
  assert.equal(clean.services.web.environment, { A: "one\ntwo", B: "é" });
  for (const encoding of ["utf8", "utf16le"] as const) {
    for (const [name, text] of Object.entries(files))
      workspace.write({ [name]: Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, encoding) });
    assert.equal(await projectIn(workspace), clean, encoding);
  }
});

test("images are pinned to their registry's digests", async (workspace) => {
  const image = `${(await startRegistry(workspace)).host}/web`;
  await workspace.image();
  await workspace.ok(["tag", "busybox", image]);
  await workspace.ok(["push", image]);
  const { Digest } = JSON.parse(await skopeo("inspect", "--tls-verify=false", `docker://${image}`));
  workspace.write({ "compose.yaml": `services: {web: {image: "${image}", tty: true}, built: {build: .}}` });
  const pinned = `    image: ${image}:latest@${Digest}`;
  assert.match(await workspace.ok(["compose", "config", "--resolve-image-digests"]), `${pinned}\n    networks:`);
  for (const flags of [[], ["--no-interpolate"]]) {
    const locked = await workspace.ok(["compose", "config", "--lock-image-digests", ...flags]);
    assert.is(locked, `services:\n  built: {}\n  web:\n${pinned}`);
  }
});

test.run();
