// Against loopback servers, for the receivers that Debian does not package.
import { createHash, createHmac } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { gunzipSync } from "node:zlib";
import { decodeMultiStream, encode } from "@msgpack/msgpack";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { numbers, runArguments } from "./containers.ts";
import { httpReceiver, listen, selfSigned, streamReceiver } from "./receivers.ts";

const test = suite({ shared: true });

async function run(workspace, options, script, { flags = [], env = {} } = {}) {
  const result = await workspace.cubby(await runArguments(workspace, ["--rm", ...flags], options, script), { env });
  assert.is(result.status, 0, result.stderr);
  return result;
}

test("syslog over TLS checks the server, shows its own certificate and counts octets", async (workspace) => {
  const pair = selfSigned(workspace);
  const { port, received } = await streamReceiver(workspace, (accept) =>
    createTlsServer({ ...pair, ca: pair.cert, requestCert: true }, accept),
  );
  const options = {
    driver: "syslog",
    "syslog-address": `tcp+tls://127.0.0.1:${port}`,
    "syslog-format": "rfc5424",
    tag: "a\nb",
  };
  assert.match((await run(workspace, options, "echo secret")).stderr, /cannot send logs to tcp\+tls:.*self-signed/);
  workspace.write({ "windows.pem": Buffer.from(`\ufeff${pair.cert.replaceAll("\n", "\r\n")}`, "utf16le") });
  const files = { "syslog-tls-ca-cert": "windows.pem", "syslog-tls-cert": "cert.pem", "syslog-tls-key": "key.pem" };
  await run(workspace, { ...options, ...files }, "echo é");
  const [, length, message] = await eventually(() => /^(\d+) (.*\n)$/.exec(received()));
  assert.match(message, /^<30>1 \S+Z \S+ a_b \d+ a_b - é\n$/);
  assert.is(Number(length), Buffer.byteLength(message));
});

test("gelf over UDP compresses, and sends a large message in chunks", async (workspace) => {
  const datagrams = [];
  const socket = createSocket("udp4", (datagram) => datagrams.push(datagram));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  workspace.defer(() => socket.close());
  const options = { driver: "gelf", "gelf-address": `udp://127.0.0.1:${socket.address().port}`, env: "MODE" };
  const script = "head -c 4000 /dev/urandom | base64 -w0; echo";
  const { stdout } = await run(workspace, options, script, { flags: ["--name", "web", "-e", "MODE=test"] });
  await eventually(() => datagrams.length > 1 && datagrams.length === datagrams[0][11]);
  for (const [index, chunk] of datagrams.entries())
    assert.equal(
      [chunk.readUInt16BE(), chunk.toString("hex", 2, 10), chunk[10]],
      [0x1e0f, datagrams[0].toString("hex", 2, 10), index],
    );
  const message = JSON.parse(gunzipSync(Buffer.concat(datagrams.map((chunk) => chunk.subarray(12)))));
  assert.equal(
    [message.version, message.short_message, message.level, message._container_name, message._MODE],
    ["1.1", stdout.trim(), 6, "web", "test"],
  );
});

test("gelf over TCP ends each message with a NUL, and loses none of a burst", async (workspace) => {
  const { port, received } = await streamReceiver(workspace);
  await run(workspace, { driver: "gelf", "gelf-address": `tcp://127.0.0.1:${port}` }, "seq 30000");
  await eventually(() => received().includes('"short_message":"30000"') && received().endsWith("\0"));
  assert.ok(
    received()
      .split("\0")
      .slice(0, -1)
      .map((text) => JSON.parse(text).short_message)
      .join("\n") === numbers(1, 30_000),
  );
});

test("fluentd gets forward messages, again if it does not acknowledge them", async (workspace) => {
  const messages = [];
  let connections = 0;
  const server = createServer(async (socket) => {
    const acknowledges = connections++ > 0;
    for await (const message of decodeMultiStream(socket)) {
      if (!acknowledges) break;
      messages.push(message);
      socket.write(encode({ ack: message[3].chunk }));
    }
  });
  const address = `127.0.0.1:${await listen(workspace, server)}`;
  const options = { driver: "fluentd", "fluentd-address": address, "fluentd-request-ack": true, tag: "app.{{.Name}}" };
  await run(workspace, options, "echo one", { flags: ["--name", "web"] });
  await run(workspace, { ...options, "fluentd-sub-second-precision": true }, "echo two >&2");
  const [[tag, time, record], [, precise, second]] = messages;
  assert.equal(
    [tag, record.log, record.source, record.container_name, second.source],
    ["app.web", "one", "stdout", "/web", "stderr"],
  );
  for (const seconds of [time, Buffer.from(precise.data).readUInt32BE()])
    assert.ok(Math.abs(seconds - Date.now() / 1000) < 600);
});

test("splunk gets events in each format, over verified TLS, after a busy answer", async (workspace) => {
  let busy = 1;
  const answer = ({ method }) => [method === "POST" && busy-- > 0 ? 503 : 200, "{}"];
  const { url, requests } = await httpReceiver(workspace, answer, selfSigned(workspace));
  const options = {
    driver: "splunk",
    "splunk-url": url,
    "splunk-token": "made-up",
    "splunk-capath": "cert.pem",
    "splunk-caname": "logs.test",
    "splunk-index": "main",
    "splunk-gzip": true,
    tag: "t",
  };
  const events = {
    inline: { line: '{"a":1}', source: "stdout", tag: "t" },
    json: { line: { a: 1 }, source: "stdout", tag: "t" },
    raw: 't {"a":1}',
  };
  for (const [format, event] of Object.entries(events)) {
    await run(workspace, { ...options, "splunk-format": format }, `echo '{"a":1}'`);
    const { url: path, headers, body, status } = requests.at(-1);
    const sent = JSON.parse(gunzipSync(body));
    assert.equal(
      [status, path, headers.authorization, sent.index, sent.event],
      [200, "/services/collector/event/1.0", "Splunk made-up", "main", event],
    );
  }
});

/** Signature Version 4, worked out from the request as it arrived. */
function expectedSignature({ headers, body }, secret) {
  const [, scope, names] = /Credential=\w+\/(\S+), SignedHeaders=(\S+),/.exec(headers.authorization);
  const hash = (data) => createHash("sha256").update(data).digest("hex");
  const signed = names.split(";").map((name) => `${name}:${headers[name]}\n`);
  const canonical = ["POST", "/", "", signed.join(""), names, hash(body)].join("\n");
  const steps = [...scope.split("/"), ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, hash(canonical)].join("\n")];
  return steps.reduce((key, step) => createHmac("sha256", key).update(step).digest(), `AWS4${secret}`).toString("hex");
}

test("awslogs makes its group and stream, signs each call and joins lines", async (workspace) => {
  const actionOf = ({ headers }) => headers["x-amz-target"].replace("Logs_20140328.", "");
  const missing = [400, '{"__type":"ResourceNotFoundException"}'];
  const { url, requests } = await httpReceiver(workspace, () => (requests.length === 0 ? missing : [200, "{}"]));
  const options = {
    driver: "awslogs",
    "awslogs-endpoint": url,
    "awslogs-region": "eu-west-1",
    "awslogs-group": "g",
    "awslogs-stream": "s",
    "awslogs-create-group": true,
  };
  assert.match((await run(workspace, options, "echo lost")).stderr, /no credentials in AWS_ACCESS_KEY_ID/);
  assert.is(requests.length, 0);

  const env = { AWS_ACCESS_KEY_ID: "MADEUP", AWS_SECRET_ACCESS_KEY: "made-up" };
  await run(
    workspace,
    { ...options, "awslogs-datetime-format": "%Y-%m-%d" },
    "echo 2024-01-02 a; echo ' more'; echo 2024-01-03 b",
    { env },
  );
  assert.equal(requests.map(actionOf), ["CreateLogStream", "CreateLogGroup", "CreateLogStream", "PutLogEvents"]);
  const { logGroupName, logStreamName, logEvents } = JSON.parse(requests[3].body);
  assert.equal(
    [logGroupName, logStreamName, ...logEvents.map(({ message }) => message)],
    ["g", "s", "2024-01-02 a\n more\n", "2024-01-03 b\n"],
  );

  workspace.write({
    ".aws/credentials":
      "\ufeff[default]\r\naws_access_key_id=WRONG\r\n[ci]\r\naws_access_key_id = 'FILED'\r\naws_secret_access_key = made-up",
  });
  await run(workspace, options, "echo plain", { env: { AWS_PROFILE: "ci" } });
  assert.match(requests.at(-1).headers.authorization, /Credential=FILED\/\d{8}\/eu-west-1\/logs\/aws4_request/);
  assert.is(JSON.parse(requests.at(-1).body).logEvents[0].message, "plain");
  for (const request of requests)
    assert.is(request.headers.authorization.slice(-64), expectedSignature(request, "made-up"));
});

test.run();
