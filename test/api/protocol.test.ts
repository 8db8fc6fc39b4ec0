// Statuses, texts and framing, as they are on the wire.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import * as assert from "uvu/assert";
import WebSocket from "ws";
import { image, publish, tar } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { basic, reply, startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { startService } from "./serving.ts";

let api: Awaited<ReturnType<typeof startService>>;
const test = suite({
  async shared(ws) {
    await ws.image();
    api = await startService(ws);
    await api.ask("POST /containers/create?name=cat", { Image: "busybox", Cmd: "cat", OpenStdin: true });
    await api.ask("POST /containers/cat/start");
  },
});

const json = (value) => encodeURIComponent(JSON.stringify(value));
const dockerfile = (content, name = "Dockerfile") => tar({ [name]: Buffer.from(content) });
const frame = (stream, text) => `${String.fromCharCode(stream, 0, 0, 0, 0, 0, 0, text.length)}${text}`;

test("refusals have Docker's statuses and texts", async () => {
  const create = "POST /containers/create";
  for (const [line, body, status, message] of [
    ["GET /v1.23/info", undefined, 400, /^client version 1.23 is too old. Minimum supported API version is 1.24/],
    ["GET /v1.50/info", undefined, 400, /^client version 1.50 is too new. Maximum supported API version is 1.49$/],
    ["GET /nothing/%zz", undefined, 404, /^page not found$/],
    ["GET /containers/nope/json", undefined, 404, /^No such container: nope$/],
    ["POST /containers/nope/attach?stream=1", undefined, 404, /^No such container: nope$/],
    ["POST /exec/nope/start", {}, 404, /^No such exec instance: nope$/],
    ["GET /containers/cat/attach/ws", undefined, 400, /invalid WebSocket request/],
    [create, { Image: "absent" }, 404, /^No such image: absent:latest$/],
    [create, "", 400, /^config cannot be empty/],
    [create, '{"Image":', 400, /^invalid JSON in Config/],
    [
      create,
      { Image: "busybox", HostConfig: { Binds: [1] } },
      400,
      /^invalid HostConfig.Binds\[0\]: it must be a string/,
    ],
    [create, { Image: "busybox", Env: ["x".repeat(5 << 20)] }, 400, /larger than the limit of 4 MiB/],
    [create, { Image: "busybox", HostConfig: { NetworkMode: "nope" } }, 400, /^network nope not found/],
    [`${create}?name=cat`, { Image: "busybox", Cmd: ["true"] }, 409, /"\/cat" is already in use.* reuse that name\.$/],
    ["POST /containers/cat/exec", { Cmd: ["true"], Tty: "yes" }, 400, /ExecConfig.Tty/],
    ["DELETE /containers/cat", undefined, 409, /container is running: stop the container before removing/],
    ["GET /containers/cat/logs", undefined, 400, /you must choose at least one stream/],
    ["GET /containers/cat/archive?path=/nope", undefined, 404, /^Could not find the file \/nope in container cat/],
    ["GET /containers/json?filters={", undefined, 400, /^invalid JSON in the parameter filters/],
    [`GET /events?filters=${json({ colour: ["red"] })}`, undefined, 400, /^invalid filter 'colour'$/],
    ["POST /build", dockerfile("FROM scratch\nFOO"), 400, /unknown instruction: FOO/],
    ["POST /build?dockerfile=/etc/passwd", dockerfile(""), 500, /^Cannot locate specified Dockerfile: etc\/passwd$/],
    ["POST /build?remote=/etc", undefined, 400, /remote must be the URL/],
    ["POST /build?version=2", Buffer.alloc(3 << 20), 501, /DOCKER_BUILDKIT=0/],
    ["GET /services", undefined, 503, /^This node is not a swarm manager/],
    ["GET /plugins/x/json", undefined, 404, /^plugin "x" not found$/],
  ]) {
    const answer = await api.ask(line, body);
    assert.is(answer.status, status, `${line}: ${answer.status} ${answer.text}`);
    assert.match(answer.json.message, message);
  }
  assert.is((await api.ask("POST /containers/cat/start")).status, 304);
  await eventually(api.raw("not HTTP\r\n\r\n").received);
  const { headers } = await api.ask("HEAD /_ping");
  assert.equal([headers["api-version"], headers["builder-version"], headers.ostype], ["1.49", "1", "linux"]);
});

test("fields without effect come back as warnings, and old versions get their own fields", async () => {
  const Mounts = [{ Type: "tmpfs", Target: "/t", Consistency: "cached" }];
  const body = { image: "busybox", cmd: ["true"], hostconfig: { CpuCount: 1, Mounts }, Labels: { tier: "web" } };
  const { Id, Warnings } = (await api.ask("POST /containers/create", body)).json;
  assert.match(Warnings.join("\n"), /^Consistency "cached" of \/t is discarded.*\n--cpu-count is discarded/);
  for (const label of [["tier=web"], { "tier=web": true }])
    assert.equal(
      (await api.ask(`GET /containers/json?all=1&filters=${json({ label })}`)).json.map((one) => one.Id),
      [Id],
    );
  assert.match(
    (await api.ask("POST /networks/create", { Name: "n 1", Options: { a: "b" } })).json.Warning,
    "a has no effect",
  );

  await api.ask(`POST /commit?container=${Id}&repo=saved&tag=1&changes=USER+app`);
  const [old, current] = [await api.ask("GET /v1.43/images/saved:1/json"), await api.ask("GET /images/saved:1/json")];
  assert.equal([old.json.Container, old.json.VirtualSize], [Id, old.json.Size]);
  assert.equal([current.json.Container, current.json.Config.User], [undefined, "app"]);
  assert.is(current.json.Parent, (await api.ask("GET /images/busybox/json")).json.Id);
  await api.ask("POST /volumes/create", { Name: "named" });
  assert.equal((await api.ask("POST /volumes/prune")).json.VolumesDeleted, []);
  assert.equal((await api.ask("POST /v1.41/volumes/prune")).json.VolumesDeleted, ["named"]);
  assert.match((await api.ask("GET /events?since=0&until=0s")).text, /"timeNano":\d{19}}/);
  assert.is((await api.ask("GET /system/df?type=image")).json.Containers, null);
});

test("streams are hijacked with and without an upgrade, replay the log, and go through a WebSocket", async () => {
  const plain = api.raw("POST /containers/cat/attach?stream=1&stdin=1&stdout=1 HTTP/1.1\r\nHost: x\r\n\r\none\n");
  await eventually(() => plain.received().endsWith(frame(1, "one\n")));
  assert.match(plain.received(), /^HTTP\/1.1 200 OK\r\n.*raw-stream/s);
  assert.not.match(plain.received(), "chunked");
  await eventually(async () => (await api.ask("GET /containers/cat/logs?stdout=1")).text === frame(1, "one\n"));

  const socket = new WebSocket(`ws+unix:${api.socketPath}:/containers/cat/attach/ws?stream=1&logs=1&stdin=1&stdout=1`);
  let heard = "";
  await once(
    socket.on("message", (data) => (heard += data)),
    "open",
  );
  socket.send("two\n");
  await eventually(() => heard.includes("two"));
  assert.is(heard, "one\ntwo\n");
  socket.close();
  plain.destroy();

  const config = { Cmd: ["sh", "-c", "cat >&2"], AttachStdin: true, AttachStderr: true };
  const { Id } = (await api.ask("POST /containers/cat/exec", config)).json;
  const head = `POST /exec/${Id}/start HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: tcp\r\nTransfer-Encoding: chunked`;
  const upgraded = api.raw(`${head}\r\n\r\n1\r\n{\r\n1\r\n}\r\n0\r\n\r\nthree`);
  await once(upgraded.end(), "end");
  assert.match(upgraded.received(), /^HTTP\/1.1 101 UPGRADED\r\n.*multiplexed-stream/s);
  assert.ok(upgraded.received().endsWith(`\r\n\r\n${frame(2, "three")}`));

  const missing = (await api.ask("POST /containers/cat/exec", { Cmd: ["nonesuch"], AttachStdout: true })).json.Id;
  assert.match((await api.ask(`POST /exec/${missing}/start`, {})).text, "executable file not found");
  assert.is((await api.ask(`GET /exec/${missing}/json`)).json.ExitCode, 127);
});

test("an archive of a directory's contents has Docker's names", async () => {
  await api.ask("PUT /containers/cat/archive?path=/tmp", dockerfile("x", "file"));
  const { bytes, headers } = await api.ask("GET /containers/cat/archive?path=/tmp/.");
  assert.is(execFileSync("tar", ["t"], { input: bytes, encoding: "utf8" }), "./\n./file\n");
  assert.is(JSON.parse(atob(headers["x-docker-container-path-stat"])).name, ".");
});

test(
  "a link can be removed from a running container",
  async (ws) => {
    await ws.ok(["run", "-d", "--name", "linked", "--link", "cat:kitten", "busybox", "sleep", "99"]);
    assert.is((await api.ask("DELETE /containers/linked/kitten?link=1")).status, 204);
    assert.not.match(await ws.ok(["exec", "linked", "cat", "/etc/hosts"]), "kitten");
    assert.is((await api.ask("DELETE /containers/linked/kitten?link=1")).status, 404);
  },
  { needsNamespaces: true },
);

test("a build gives the classic builder's messages", async () => {
  const context = dockerfile(
    "FROM busybox AS a\nENV A=1\nRUN echo é >&2\nFROM a\nARG B=default\nLABEL b=$B",
    "sub/file",
  );
  const build = async (query = "") =>
    (await api.ask(`POST /build?t=app&dockerfile=/sub/file&buildargs=${json({ B: null })}${query}`, context)).all;
  const text = (messages) => messages.map(({ stream }) => stream ?? "").join("");
  const first = await build();
  const { Id, Config } = (await api.ask("GET /images/app/json")).json;
  const short = Id.slice(7, 19);
  assert.equal(text(first).split("\n"), [
    ...["Step 1/6 : FROM busybox AS a", "Step 2/6 : ENV A=1", "Step 3/6 : RUN echo é >&2", "\x1b[91mé"],
    ...["\x1b[0mStep 4/6 : FROM a", "Step 5/6 : ARG B=default", "Step 6/6 : LABEL b=$B"],
    ...[` ---> ${short}`, `Successfully built ${short}`, "Successfully tagged app:latest", ""],
  ]);
  assert.equal([first.find(({ aux }) => aux).aux, Config.Labels], [{ ID: Id }, { b: "default" }]);
  assert.match(text(await build("&memory=9999999")), /^\[Warning\] memory is discarded.*>&2\n ---> Using cache\n/s);
  assert.equal(await build("&q=1"), [{ stream: `${Id}\n` }]);
  const failed = (await api.ask("POST /build", dockerfile("FROM busybox\nRUN exit 3"))).json;
  assert.equal(failed.errorDetail, { code: 3, message: "The command '/bin/sh -c exit 3' returned a non-zero code: 3" });
});

test("a request's credentials serve its pull, push and login, and no later request", async (ws) => {
  const registry = await startRegistry(ws);
  await publish(registry.host, "tiny:1", image([tar({ a: "a" })]));
  const { host } = await startFront(ws, registry.host, (request, response, pass) =>
    request.headers.authorization === basic("ann", "pw?>")
      ? pass()
      : reply(response, 401, {}, { "www-authenticate": 'Basic realm="x"' }),
  );
  const auth = { username: "ann", password: "pw?>", serveraddress: host };
  const header = { "X-Registry-Auth": Buffer.from(JSON.stringify(auth)).toString("base64url") };
  const pull = `POST /images/create?fromImage=${host}/tiny&tag=`;
  const { all } = await api.ask(`${pull}1`, undefined, header);
  assert.equal(all[0], { status: "Pulling from tiny", progressDetail: {}, id: "1" });
  assert.match(all.at(-1).status, "Status: Downloaded newer image");
  assert.is((await api.ask(`${pull}2`, undefined, header)).status, 404);
  assert.ok((await api.ask(`${pull}1`)).status >= 400);

  assert.is((await api.ask(`POST /images/${host}/tiny:1/tag?repo=${host}/copy&tag=2`)).status, 201);
  const { aux } = (await api.ask(`POST /images/${host}/copy/push?tag=2`, undefined, header)).json;
  assert.is(
    (await api.ask(`GET /distribution/${host}/copy:2/json`, undefined, header)).json.Descriptor.digest,
    aux.Digest,
  );
  assert.ok((await api.ask(`POST /images/${host}/copy/push`)).json.errorDetail.message);
  assert.is((await api.ask("POST /auth", auth)).json.Status, "Login Succeeded");
  assert.is((await api.ask("POST /auth", { ...auth, password: "no" })).status, 401);
});

test.run();
