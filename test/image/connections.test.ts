import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { image, layout, publish, tar } from "../support/images.ts";
import { freePort } from "../support/ports.ts";
import { startRegistry } from "../support/registry.ts";
import { basic, HTPASSWD, makeCertificates, startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: true });
const APP = image([tar({ a: "a" })]);
const SETTINGS = ".config/cubby/registries.json";
const HUB = "registry-1.docker.io";
let common;

async function setUp(shared) {
  common ??= await startRegistry(shared).then(async ({ host }) => {
    await publish(host, "library/app:1", APP);
    return { registry: host, tls: makeCertificates(shared, ["registry.test", HUB]) };
  });
  return { workspace: shared.another(), ...common };
}

test("a registry with TLS and a password works end to end", async (shared) => {
  const { workspace, tls } = await setUp(shared);
  workspace.write({ htpasswd: HTPASSWD, "root.tar": tar({ a: "a" }) });
  const { host } = await startRegistry(workspace, {
    http: { tls: { certificate: join(tls.directory, "leaf.crt"), key: join(tls.directory, "leaf.key") } },
    auth: { htpasswd: { realm: "test", path: workspace.path("htpasswd") } },
  });
  const login = (input) => workspace.cubby(["login", "-u", "ada", "--password-stdin", host], { input });
  assertRefused(
    await login("open sesame"),
    1,
    new RegExp(`certificate of ${host} is not trusted.*certs.d/${host}/ca.crt`),
  );
  workspace.write({ [`.config/cubby/certs.d/${host}/ca.crt`]: `\ufeff${tls.ca.replaceAll("\n", "\r\n")}` });
  assertRefused(await login("open barley"), 1, /incorrect username or password/);
  assert.is((await login("open sesame")).status, 0);
  const id = await workspace.ok(["import", "root.tar", `${host}/app`]);
  await workspace.ok(["push", `${host}/app`]);
  await workspace.ok(["rmi", id]);
  await workspace.ok(["pull", `${host}/app`]);
  assert.is((await workspace.inspect(`${host}/app`)).Id, id);
});

test("a registry's authority also vouches for its token service", async (shared) => {
  const { workspace, registry, tls } = await setUp(shared);
  const service = await startFront(
    workspace,
    registry,
    (request, response) => {
      response.writeHead(request.url.includes("user%2Fimage") ? 403 : 200).end('{"token": "t"}');
    },
    { tls },
  );
  const { host } = await startFront(
    workspace,
    registry,
    (request, response, pass) => {
      if (request.headers.authorization === "Bearer t") return pass();
      const scope = request.url === "/v2/" ? ',scope="repository:user/image:pull"' : "";
      response.writeHead(401, { "www-authenticate": `Bearer realm="https://${service.host}/auth"${scope}` }).end();
    },
    { tls },
  );
  workspace.write({ [`.config/cubby/certs.d/${host}/ca.crt`]: tls.ca });
  await workspace.ok(["login", "-u", "ada", "-p", "pw", host]);
  await workspace.ok(["pull", `${host}/library/app:1`]);
  assert.ok(service.seen.every(({ headers }) => headers.authorization === basic("ada", "pw")));
});

test("the system's authorities are trusted, and a client certificate is shown", async (shared) => {
  const { workspace, registry, tls } = await setUp(shared);
  const { host } = await startFront(workspace, registry, undefined, { tls: { ...tls, requestCert: true } });
  workspace.write({ "bundle.pem": tls.ca });
  const pull = () =>
    workspace.cubby(["pull", `${host}/library/app:1`], { env: { SSL_CERT_FILE: workspace.path("bundle.pem") } });
  assertRefused(await pull(), 1, /client certificate/);
  workspace.write({ [`.docker/certs.d/${host}/client.cert`]: tls.cert });
  assertRefused(await pull(), 1, /client.key: no such file/);
  workspace.write({ [`.docker/certs.d/${host}/client.key`]: tls.key });
  assert.is((await pull()).status, 0);
});

test(
  "away from loopback, plain HTTP and unknown certificates need a setting",
  async (shared) => {
    const { workspace, registry, tls } = await setUp(shared);
    const address = "192.0.2.7";
    execFileSync("ip", ["address", "add", `${address}/32`, "dev", "lo"]);
    appendFileSync("/etc/hosts", `${address} registry.test\n`);
    const plain = await startFront(workspace, registry, undefined, { address });
    const secure = await startFront(workspace, registry, undefined, { address, tls });
    const pull = (host) => workspace.cubby(["pull", `${host}/library/app:1`]);
    assertRefused(await pull(plain.host), 1, /server gave HTTP response to HTTPS client.*insecure-registries/);
    assertRefused(await pull(`registry.test:${secure.port}`), 1, /is not trusted/);
    workspace.write({ "context/Dockerfile": "FROM scratch\nCOPY Dockerfile /" });
    for (const host of [plain.host, `registry.test:${secure.port}`]) {
      const push = (more) => workspace.cubby(["build", "-o", `type=registry,name=${host}/built${more}`, "context"]);
      assertRefused(await push(""), 1, /HTTP response to HTTPS client|is not trusted/);
      assert.is((await push(",registry.insecure=true")).status, 0);
    }
    workspace.write({
      [SETTINGS]: JSON.stringify({ "insecure-registries": ["192.0.2.0/24", `registry.test:${secure.port}`] }),
    });
    for (const host of [plain.host, `registry.test:${secure.port}`]) assert.is((await pull(host)).status, 0);

    const dead = `127.0.0.1:${await freePort()}`;
    const through = (env) =>
      workspace.cubby(["pull", `${plain.host}/library/app:1`], {
        env: { http_proxy: dead, https_proxy: dead, ...env },
      });
    assertRefused(await through({}), 1, /through the proxy/);
    assert.is((await through({ NO_PROXY: "example.com, 192.0.2.0/24" })).status, 0);
  },
  { needsRoot: true },
);

test("short names reach Docker Hub through HTTPS_PROXY, with Hub's credentials", async (shared) => {
  const { workspace, registry, tls } = await setUp(shared);
  const hub = await startFront(
    workspace,
    registry,
    (request, response, pass) => {
      if (request.headers.authorization === basic("ada", "pw")) pass();
      else response.writeHead(401, { "www-authenticate": "Basic" }).end();
    },
    { tls },
  );
  const proxy = await startFront(workspace, registry);
  const tunnels = new Set();
  proxy.server.on("connect", (request, socket) => {
    tunnels.add(`${request.url} ${request.headers["proxy-authorization"]}`);
    const onward = connect(hub.port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    socket
      .on("error", () => {})
      .pipe(onward.on("error", () => {}))
      .pipe(socket);
  });
  workspace.write({ [`.config/cubby/certs.d/${HUB}/ca.crt`]: tls.ca });
  Object.assign(workspace.env, { HTTPS_PROXY: `http://me:p%40ss@${proxy.host}`, HTTP_PROXY: proxy.host });
  await workspace.ok(["login", "-u", "ada", "-p", "pw"]);
  assert.equal(Object.keys(JSON.parse(workspace.read(".docker/config.json")).auths), ["https://index.docker.io/v1/"]);
  assert.is(await workspace.ok(["pull", "-q", "app:1"]), "docker.io/library/app:1");
  assert.equal([...tunnels], [`${HUB}:443 ${basic("me", "p@ss")}`]);
  await workspace.ok(["pull", `${registry}/library/app:1`]);
  assert.equal(proxy.seen, []);
});

test("a SOCKS proxy gets the name, and a server's own certificate is trusted from certs.d/HOST:443", async (shared) => {
  const { workspace, registry, tls } = await setUp(shared);
  const secure = await startFront(workspace, registry, undefined, { tls });
  const asked = new Set();
  const proxy = createServer(async (socket) => {
    await once(
      socket.on("error", () => {}),
      "data",
    );
    socket.write(Buffer.of(5, 0));
    const [request] = await once(socket, "data");
    asked.add(request.toString("latin1", 5, 5 + request[4]));
    socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    socket.pipe(connect(secure.port, "127.0.0.1").on("error", () => {})).pipe(socket);
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  workspace.defer(() => void proxy.close());
  workspace.write({ ".docker/certs.d/registry.test:443/ca.crt": tls.cert });
  const env = { HTTPS_PROXY: `socks5h://127.0.0.1:${proxy.address().port}` };
  await workspace.ok(["pull", "registry.test/library/app:1"], { env });
  assert.equal([...asked], ["registry.test"]);
});

test(
  "a slow address is waited for, though the other has no route",
  async (shared) => {
    const { workspace, registry } = await setUp(shared);
    const address = "192.0.2.8";
    const ip = (words) => execFileSync("ip", words.split(" "));
    // Packets to the address are lost until it is this machine's, so a connection takes a second try.
    ip("link add lossy type veth peer name lossy-end");
    ip("link set lossy up");
    ip("link set lossy-end up");
    ip("address add 192.0.2.9/31 dev lossy");
    ip(`neighbour add ${address} lladdr 02:00:00:00:00:01 dev lossy`);
    workspace.defer(() => ip("link delete lossy"));
    appendFileSync("/etc/hosts", `${address} distant.test\n2001:db8::8 distant.test\n`);
    const { port } = await startFront(workspace, registry, undefined, { address: "0.0.0.0" });
    const env = { CUBBY_REGISTRY_MIRRORS: `${registry}=http://distant.test:${port}` };
    const pull = workspace.start(["pull", `${registry}/library/app:1`], { env });
    await eventually(() => execFileSync("ss", ["-Htn", "state", "syn-sent", "dst", address]).length > 0);
    await sleep(300);
    ip(`address add ${address}/32 dev lo`);
    const { status, stderr } = await pull.result;
    assert.is(status, 0, stderr);
    assert.not.match(stderr, /passed over|Retrying/);
  },
  { needsRoot: true },
);

test("mirrors are tried in order, and then the registry", async (shared) => {
  const { workspace, registry } = await setUp(shared);
  const dead = `127.0.0.1:${await freePort()}`;
  const empty = await startFront(workspace, registry, (_request, response) => response.writeHead(404).end());
  const mirrors = [`http://${dead}`, `http://${registry}`, `${registry}=http://${empty.host}/cache`];
  workspace.write({ [SETTINGS]: JSON.stringify({ "registry-mirrors": mirrors }) });
  const { status, stderr } = await workspace.cubby(["pull", "app:1"], { env: { HTTPS_PROXY: dead } });
  assert.is(status, 0, stderr);
  assert.match(stderr, `the mirror ${dead} is passed over`);
  assert.equal((await workspace.inspect("app:1")).RepoDigests, [`app@${APP.digest}`]);
  await workspace.ok(["pull", `${registry}/library/app:1`]);
  assert.equal(
    empty.seen.map(({ url }) => url),
    ["/v2/cache/library/app/manifests/1"],
  );
  workspace.write({ [SETTINGS]: '{"registry-mirrors": "x"}' });
  assertRefused(await workspace.cubby(["pull", `${registry}/library/app:1`]), 1, /registry-mirrors must be a list/);
  const elsewhere = `export XDG_CONFIG_HOME=~/$(printf 'caf\\351'); mv .config $XDG_CONFIG_HOME`;
  assertRefused(await workspace.shell(`${elsewhere}; cubby pull ${registry}/library/app:1`), 1, /must be a list/);
});

test("a push outlasts a failed upload, and sends no credentials to storage elsewhere", async (shared) => {
  const { workspace, registry } = await setUp(shared);
  const storage = await startFront(workspace, registry, (request, response, pass) => {
    if (storage.seen.length === 1) request.socket.destroy();
    else if (storage.seen.length === 2) response.writeHead(502).end();
    else pass();
  });
  const { host } = await startFront(workspace, registry, (request, response, pass) => {
    if (!request.headers.authorization) return response.writeHead(401, { "www-authenticate": "Basic" }).end();
    request.headers.host = storage.host;
    pass();
  });
  await workspace.ok(["login", "-u", "ada", "-p", "pw", host]);
  await workspace.ok(["load"], { input: layout({ [`${host}/up`]: image([tar({ up: "" })]) }) });
  await workspace.ok(["push", `${host}/up`]);
  assert.ok(storage.seen.length > 2 && storage.seen.every(({ headers }) => !headers.authorization));
});

test.run();
