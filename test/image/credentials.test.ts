import { statSync } from "node:fs";
import { text } from "node:stream/consumers";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { image, layout, publish, tar } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { basic, reply, startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const test = suite({ shared: true });
const APP = image([tar({ a: "a" }), tar({ b: "b" })]);
const PASSWORD = "s3cret: pä55";
const ADA = basic("ada", PASSWORD);
const CONFIG = ".docker/config.json";
let registry;

function basicHabit(request, response, pass) {
  if (request.headers.authorization === ADA) pass();
  else
    reply(
      response,
      401,
      { errors: [{ message: "authentication required" }] },
      { "www-authenticate": 'Basic realm="r"' },
    );
}

/** A token serves `uses` requests, within its scopes. Anyone may pull; only Ada may push. */
function bearerHabit({ uses = Infinity, refreshToken = undefined } = {}) {
  const tokens = new Map();
  return async (request, response, pass) => {
    const url = new URL(request.url, `http://${request.headers.host}`);
    const { authorization } = request.headers;
    if (url.pathname === "/token") {
      const query = request.method === "POST" ? new URLSearchParams(await text(request)) : url.searchParams;
      const isAda = authorization === ADA || query.get("refresh_token") === refreshToken;
      if (query.get("service") !== "a, b" || (!isAda && (authorization || request.method === "POST")))
        return reply(response, 401);
      const token = `token-${tokens.size}`;
      tokens.set(`Bearer ${token}`, { uses, isAda, scopes: query.getAll("scope").join(" ") });
      return reply(response, 200, {
        [request.method === "POST" ? "access_token" : "token"]: token,
        refresh_token: refreshToken,
      });
    }
    const grant = tokens.get(authorization);
    const repositories = [/^\/v2\/(\w+)\//.exec(url.pathname)?.[1], url.searchParams.get("from")].filter(Boolean);
    const inScope = repositories.every((name) => grant?.scopes.includes(`repository:${name}:pull`));
    if (grant && grant.uses-- > 0 && inScope && (grant.isAda || /GET|HEAD/.test(request.method))) return pass();
    const challenge = `Bearer realm="${url.origin}/token",service="a, b"`;
    reply(response, 401, { errors: [{ message: "authentication required" }] }, { "www-authenticate": challenge });
  };
}

async function setUp(shared, habit) {
  registry ??= await startRegistry(shared).then(async ({ host }) => publish(host, "app:1", APP).then(() => host));
  const front = await startFront(shared, registry, habit);
  const workspace = shared.another();
  const login = (password = PASSWORD, options = {}) =>
    workspace.cubby(["login", "-u", "ada", "--password-stdin", front.host], { input: `${password}\r\n`, ...options });
  return { workspace, front, login, host: front.host, name: `${front.host}/app:1` };
}

test("login keeps a checked password in a private file, beside what was there, until logout", async (shared) => {
  const { workspace, login, host, name } = await setUp(shared, basicHabit);
  workspace.write({ [CONFIG]: '{"psFormat": "x", "auths": {"other": {"auth": "YTpi"}}}' });
  assertRefused(
    await workspace.cubby(["pull", name]),
    1,
    /pull access denied .*cubby login.*no basic auth credentials/,
  );
  assertRefused(await login("wrong"), 1, /incorrect username or password/);
  assert.is((await login()).stdout, "Login Succeeded\n");
  const kept = { psFormat: "x", auths: { other: { auth: "YTpi" } } };
  assert.equal(JSON.parse(workspace.read(CONFIG)), {
    ...kept,
    auths: { ...kept.auths, [host]: { auth: ADA.slice(6) } },
  });
  assert.is(statSync(workspace.path(CONFIG)).mode & 0o777, 0o600);
  const { status, stderr } = await workspace.cubby(["--debug", "pull", name]);
  assert.is(status, 0);
  assert.not.ok(stderr.includes(ADA.slice(6)) || stderr.includes(PASSWORD));
  assert.is(await workspace.ok(["login", `https://${host}/v2/`]), "Login Succeeded");
  assert.is(await workspace.ok(["logout", host]), `Removing login credentials for ${host}`);
  assert.equal(JSON.parse(workspace.read(CONFIG)), kept);
  assertRefused(await workspace.cubby(["login", host]), 1, /non TTY/);
});

test("login asks on a terminal, and does not show the password", async (shared) => {
  const { workspace, host } = await setUp(shared, basicHabit);
  const session = workspace.spawn("script", ["-qec", `cubby login ${host}`, "/dev/null"]);
  for (const [question, answer] of [
    ["Username: ", "adx\x7fa"],
    ["Password: ", PASSWORD],
  ]) {
    await eventually(() => session.output().includes(question));
    session.stdin.write(`${answer}\r`);
  }
  const { stdout } = await session.result;
  assert.match(stdout, "Login Succeeded");
  assert.not.match(stdout, "s3cret");
});

test("config.json works as people save it, and a broken one is named and left alone", async (shared) => {
  const { workspace, login, host, name } = await setUp(shared, basicHabit);
  const json = JSON.stringify({ auths: { [`https://${host}/v1/`]: { auth: ADA.slice(6) } } }, null, 2).replaceAll(
    "\n",
    "\r\n",
  );
  const env = { DOCKER_CONFIG: workspace.path("elsewhere") };
  for (const saved of [`\ufeff${json}\r\n\r\n`, Buffer.from(`\ufeff${json}`, "utf16le")]) {
    workspace.write({ "elsewhere/config.json": saved });
    await workspace.ok(["pull", name], { env });
  }
  await workspace.ok(["pull", name], { env: { DOCKER_AUTH_CONFIG: json } });
  workspace.write({ "elsewhere/config.json": json.replace("auths", "Auths").replace('"auth"', '"Auth"') });
  const warned = await workspace.cubby(["pull", name], { env: { ...env, DOCKER_AUTH_CONFIG: json.slice(0, -3) } });
  assert.is(warned.status, 0, warned.stderr);
  assert.match(warned.stderr, /^WARNING: Failed to create credential store from DOCKER_AUTH_CONFIG: it is not a valid/);
  workspace.write({ "elsewhere/config.json": json.slice(0, -3) });
  const refused = await login(PASSWORD, { env });
  assertRefused(refused, 1, /elsewhere\/config.json: it is not a valid JSON object/);
  assert.not.match(refused.stderr, ADA.slice(6, 14));
  assert.is(workspace.read("elsewhere/config.json"), json.slice(0, -3));
});

test("credential helpers store, give and erase, and credHelpers wins over credsStore", async (shared) => {
  const { workspace, login, host, name } = await setUp(shared, basicHabit);
  const helper = `#!/bin/sh
case $1 in
store) cat > ~/vault ;;
get) [ "$(cat)" = ${host} ] && cat ~/vault 2>/dev/null || { echo credentials not found in native keychain; exit 1; } ;;
erase) rm ~/vault ;;
esac`;
  workspace.write({ "bin/docker-credential-vault": helper }, 0o755);
  workspace.env.PATH += `:${workspace.path("bin")}`;
  workspace.write({ [CONFIG]: '{"credsStore": "absent"}' });
  assertRefused(await workspace.cubby(["pull", name]), 1, /docker-credential-absent is not on the PATH/);
  await workspace.ok(["pull", `${registry}/app:1`]);
  workspace.write({ [CONFIG]: JSON.stringify({ credsStore: "absent", credHelpers: { [host]: "vault" } }) });
  assert.is((await login()).stderr, "");
  assert.equal(JSON.parse(workspace.read("vault")), { ServerURL: host, Username: "ada", Secret: PASSWORD });
  assert.equal(JSON.parse(workspace.read(CONFIG)).auths, { [host]: {} });
  await workspace.ok(["pull", name]);
  await workspace.ok(["logout", host]);
  assertRefused(await workspace.cubby(["pull", name]), 1, /pull access denied/);
});

for (const mode of ["range", "single"]) {
  test(`a credential helper has the caller's ids, and an agent that it leaves holds nothing up: ${mode}`, async (shared) => {
    const { name } = await setUp(shared, basicHabit);
    const workspace = shared.another(mode);
    const helper = `#!/bin/sh
echo $(id -u) $(id -g) $(grep CapEff /proc/self/status) > ~/seen
(while [ -e ~/seen ]; do sleep 0.2; done) &
echo '${JSON.stringify({ Username: "ada", Secret: PASSWORD })}'`;
    workspace.write({ "bin/docker-credential-ring": helper, [CONFIG]: '{"credsStore": "ring"}' }, 0o755);
    await workspace.ok(["pull", name], { env: { PATH: `${workspace.env.PATH}:${workspace.path("bin")}` } });
    assert.is(workspace.read("seen"), `${workspace.user.uid} ${workspace.user.gid} CapEff: 0000000000000000\n`);
  });
}

test("bearer tokens serve anonymous pulls, and pushes that mount from another repository", async (shared) => {
  const { workspace, front, login, host, name } = await setUp(shared, bearerHabit());
  await workspace.ok(["pull", name]);
  assert.is(front.seen.filter(({ url }) => url.startsWith("/token")).length, 1);
  await workspace.ok(["tag", name, `${host}/second`]);
  assertRefused(await workspace.cubby(["push", `${host}/second`]), 1, /cannot push to .*unauthorized/);
  assertRefused(await login("wrong"), 1, /incorrect username or password/);
  await login();
  assert.is((await workspace.cubby(["push", `${host}/second`])).stderr.match(/Mounted from app/g).length, 2);
});

test("tokens that run out in mid-pull and mid-push are renewed", async (shared) => {
  const { workspace, login, host, name } = await setUp(shared, bearerHabit({ uses: 1 }));
  await login();
  await workspace.ok(["pull", name]);
  await workspace.ok(["load"], {
    input: layout({ [`${host}/fresh`]: image([1, 2, 3, 4].map((n) => tar({ [n]: "" }))) }),
  });
  await workspace.ok(["push", `${host}/fresh`]);
});

test("an identity token stands in for the password", async (shared) => {
  const { workspace, front, login, host, name } = await setUp(shared, bearerHabit({ refreshToken: "long-lived" }));
  await login();
  assert.equal(JSON.parse(workspace.read(CONFIG)).auths[host], {
    auth: basic("ada", "").slice(6),
    identitytoken: "long-lived",
  });
  await workspace.ok(["pull", name]);
  await workspace.ok(["push", name]);
  front.habit = bearerHabit({ refreshToken: "rotated" });
  assertRefused(await workspace.cubby(["pull", name]), 1, /unauthorized.*cubby login/);
});

test("credentials do not follow a redirect, and a challenge behind it is answered without them", async (shared) => {
  const { workspace, front, login, name } = await setUp(shared, basicHabit);
  const storage = await startFront(shared, registry, (request, response) => response.writeHead(403).end(request.url));
  front.habit = (request, response, pass) =>
    basicHabit(request, response, () => {
      if (!request.url.includes("/blobs/")) return pass();
      response.writeHead(307, { location: `http://${storage.host}${request.url}?signature=hush%2F` }).end();
    });
  await login();
  const refused = await workspace.cubby(["--debug", "pull", name]);
  assert.is(refused.status, 1);
  assert.not.match(refused.stderr, "hush");
  storage.habit = bearerHabit();
  await workspace.ok(["pull", name]);
  assert.ok(storage.seen.every(({ url }) => url.endsWith("hush%2F") || url.startsWith("/token")));
  assert.ok(storage.seen.every(({ headers }) => headers.authorization !== ADA));
});

test("the server's own explanation reaches the user", async (shared) => {
  const { workspace, front, name } = await setUp(shared);
  const challenge = { "www-authenticate": `Bearer realm="http://${front.host}/token"` };
  const errors = [{ code: "DENIED", message: "not for you", detail: "Your plan has expired" }];
  for (const [isOfToken, status, body, message] of [
    [true, 401, { details: "Use an access token" }, /pull access denied .*unauthorized: Use an access token/],
    [true, 200, {}, /authorization server did not include a token in the response/],
    [false, 403, { errors }, /denied: not for you: Your plan has expired/],
    [false, 404, { errors: [{ code: "NAME_UNKNOWN", message: "No project app" }] }, /name unknown: No project app/],
  ]) {
    front.habit = ({ url }, response) =>
      isOfToken && !url.startsWith("/token") ? reply(response, 401, {}, challenge) : reply(response, status, body);
    assertRefused(await workspace.cubby(["pull", name]), 1, message);
  }
});

test("a push outlasts a refused mount, a slow last step and a lost reply", async (shared) => {
  const { workspace, front, login, host, name } = await setUp(shared, bearerHabit());
  await login();
  await workspace.ok(["pull", name]);
  const uploads = () => front.seen.filter(({ method }) => method === "PATCH").length;
  const faults = {
    token: ({ url }, response) => url.startsWith("/token") && url.includes("%3Aapp%3A") && !reply(response, 401),
    mount: ({ url }, response) => url.includes("mount=") && !reply(response, 500),
  };
  for (const [repository, fault] of Object.entries(faults)) {
    const habit = bearerHabit();
    front.habit = (request, response, pass) =>
      fault(request, response) ||
      habit(request, response, () => {
        if (request.method !== "PUT" || !request.url.includes("/blobs/")) pass();
        else if (repository === "mount") pass(() => reply(response, 504));
        else setTimeout(pass, request.url.includes(APP.id.slice(7)) ? 2600 : 0);
      });
    const before = uploads();
    await workspace.ok(["tag", name, `${host}/${repository}`]);
    await workspace.ok(["push", `${host}/${repository}`], { env: { CUBBY_REGISTRY_TIMEOUT: "1500ms" } });
    assert.is(uploads() - before, APP.blobs.length);
  }
});

test.run();
