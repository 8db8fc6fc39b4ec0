import { appendFileSync, readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { seededRandom } from "../support/random.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { numbers, runArguments } from "./containers.ts";

const test = suite({ shared: true });

async function run(workspace, name, options, script, flags = []) {
  await workspace.ok(await runArguments(workspace, ["--name", name, ...flags], options, script));
  return (await workspace.inspect(name)).LogPath;
}

const entriesIn = (bytes) =>
  String(bytes)
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const filesOf = (path) =>
  readdirSync(dirname(path))
    .filter((name) => name.startsWith(basename(path)))
    .sort();

test("the file has Docker's format, and logs keeps the two streams apart", async (workspace) => {
  const path = await run(workspace, "plain", {}, `echo '<a> "é"'; echo bad >&2; printf end`);
  const [time] = /\d{4}-\d\d-\d\dT[\d:]{8}\.\d{9}Z/.exec(readFileSync(path, "utf8"));
  assert.match(readFileSync(path, "utf8"), '{"log":"\\u003ca\\u003e \\"é\\"\\n","stream":"stdout","time":"');
  assert.ok(Math.abs(Date.parse(time) - Date.now()) < 600_000);
  const { stdout, stderr } = await workspace.cubby(["logs", "plain"]);
  assert.equal([stdout, stderr], ['<a> "é"\nend', "bad\n"]);
});

test("a long line is stored in pieces, and comes back whole with one timestamp", async (workspace) => {
  const line = `x${"€".repeat(20_000)}\n`;
  const path = await run(workspace, "long", {}, `echo ${line.trim()}; echo next`);
  assert.equal(
    entriesIn(readFileSync(path)).map(({ log }) => Buffer.byteLength(log)),
    [16384, 16383, 16383, 10852, 5],
  );
  assert.is((await workspace.ok(["logs", "-t", "long"])).replace(/^\S+Z /gm, ""), `${line}next`);
});

test("bytes that are not UTF-8 are replaced by json-file and kept by local", async (workspace) => {
  const random = seededRandom();
  const bytes = [0, 9, 10, 34, 92, 97, 127, 0x80, 0x90, 0xa0, 0xbf, 0xc0, 0xc3, 0xe0, 0xe2, 0xed, 0xf0, 0xf4, 0xff];
  const input = Buffer.from(
    Array.from({ length: 200_000 }, (_, at) => (at % 50_000 < 30_000 ? random.pick(bytes) : 0x80 + random.below(128))),
  );
  const logged = async (driver) => {
    await workspace.ok(await runArguments(workspace, ["-i", "--name", driver], { driver }, "cat"), { input });
    return (await workspace.cubby(["logs", driver])).bytes;
  };
  assert.ok((await logged("local")).equals(input));
  const squeezed = (text) => String(text).replace(/\ufffd+/g, "?");
  const replaced = new TextDecoder("utf8", { fatal: true }).decode(await logged("json-file"));
  assert.ok(squeezed(replaced) === squeezed(input));
});

test("--tail, --since and --until pick lines, over more than one run", async (workspace) => {
  await run(workspace, "twice", {}, "seq 3");
  await workspace.ok(["start", "-a", "twice"]);
  const logs = async (...flags) => (await workspace.ok(["logs", ...flags, "twice"])).replaceAll("\n", "");
  const times = (await workspace.ok(["logs", "-t", "twice"])).split("\n").map((line) => line.split(" ")[0]);
  assert.equal(
    [await logs("-n", "4"), await logs("--tail", "0"), await logs("--tail", "99"), await logs("-f", "--tail=all")],
    ["3123", "", "123123", "123123"],
  );
  assert.equal(
    [await logs("--since", times[3]), await logs("--until", times[2]), await logs("--until", "1h")],
    ["123", "123", ""],
  );
  assertRefused(await workspace.cubby(["logs", "--since", "soon", "twice"]), 1, /failed to parse value as time/);
  assertRefused(await workspace.cubby(["logs", "nobody"]), 1, /No such container: nobody/);
});

test("--tail reads only the end, and a torn line spoils no other", async (workspace) => {
  const path = await run(workspace, "huge", {}, "echo fresh");
  truncateSync(path, 2 ** 40);
  appendFileSync(path, '\n{"log":"torn');
  await workspace.ok(["start", "-a", "huge"]);
  assert.is(await workspace.ok(["logs", "--tail", "2", "huge"]), "fresh");
});

for (const compress of [false, true]) {
  test(`rotation keeps the newest files, which logs reads as one (compress=${compress})`, async (workspace) => {
    const name = `rotated-${compress}`;
    const path = await run(workspace, name, { "max-size": "10k", "max-file": 3, compress }, "seq 5000");
    const suffix = compress ? ".gz" : "";
    assert.equal(
      filesOf(path).map((file) => file.slice(basename(path).length)),
      ["", `.1${suffix}`, `.2${suffix}`],
    );
    const contents = filesOf(path).map((file) =>
      (file.endsWith(".gz") ? gunzipSync : Buffer.from)(readFileSync(join(dirname(path), file))),
    );
    for (const { length } of contents.slice(1)) assert.ok(length >= 10_000 && length < 10_100, `${length} bytes`);
    const kept = contents.flatMap(entriesIn).length;
    assert.is(await workspace.ok(["logs", name]), numbers(5001 - kept, 5000));
    assert.is(await workspace.ok(["logs", "--tail", String(kept - 7), name]), numbers(5008 - kept, 5000));
  });

  test(`a follower misses nothing across rotations (compress=${compress})`, async (workspace) => {
    const name = `followed-${compress}`;
    const script = "echo 0; until [ -e /tmp/go ]; do sleep 0.05; done; seq 20000";
    await run(workspace, name, { "max-size": "50k", "max-file": 100, compress }, script, ["-d"]);
    const follower = workspace.start(["logs", "-f", name]);
    await eventually(() => follower.output() === "0\n");
    await workspace.ok(["exec", name, "touch", "/tmp/go"]);
    const { status, stdout } = await follower.result;
    assert.is(status, 0);
    assert.ok(stdout === `${numbers(0, 20_000)}\n`, `${stdout.length} bytes came`);
  });
}

test("max-size alone bounds the one file", async (workspace) => {
  const path = await run(workspace, "single", { "max-size": "1k" }, "seq 1000");
  assert.is(filesOf(path).length, 1);
  assert.ok(statSync(path).size < 1100);
  assert.is(await workspace.ok(["logs", "-n1", "single"]), "1000");
});

test("a follower gets the last line of a container that is then removed", async (workspace) => {
  await run(workspace, "brief", {}, "trap 'echo bye; exit' TERM; echo hi; sleep 600 & wait", ["-d", "--rm"]);
  const follower = workspace.start(["logs", "-f", "brief"]);
  await eventually(() => follower.output() === "hi\n");
  await workspace.ok(["stop", "brief"]);
  assert.is((await follower.result).stdout, "hi\nbye\n");
});

test("--details shows the chosen labels, variables and tag", async (workspace) => {
  const options = { labels: "tier,absent", "env-regex": "^APP_", tag: "{{.ImageName}}/{{.Name | upper}}" };
  await run(workspace, "tagged", options, "echo hi", ["-l", "tier=a b", "-l", "other=1", "-e", "APP_MODE=x=y"]);
  assert.is(await workspace.ok(["logs", "--details", "tagged"]), "APP_MODE=x%3Dy,tag=busybox%2FTAGGED,tier=a+b hi");
});

test("the driver none keeps nothing, and says so", async (workspace) => {
  assert.is(await run(workspace, "silent", { driver: "none" }, "echo hi"), "");
  assertRefused(await workspace.cubby(["logs", "silent"]), 1, /configured logging driver does not support reading/);
});

test("bad drivers and options exit 125 and create nothing", async (workspace) => {
  const cases = [
    [{ driver: "paper" }, /no log driver named 'paper'/],
    [{ driver: "none", tag: "x" }, /unknown log opt 'tag' for none/],
    [{ "syslog-address": "udp://127.0.0.1" }, /unknown log opt 'syslog-address' for json-file log driver/],
    [{ "max-size": "big" }, /invalid size: 'big'/],
    [{ "max-size": "1m", "max-file": 0 }, /max-file.*not less than 1/],
    [{ compress: true }, /compress cannot be true/],
    [{ mode: "lazy" }, /blocking, non-blocking/],
    [{ "max-buffer-size": "1m" }, /only supported with 'mode=non-blocking'/],
    [{ tag: "{{.Nope}}" }, /invalid tag.*Nope/],
    [{ "env-regex": "(" }, /regular expression/],
    [{ driver: "syslog", "syslog-address": "127.0.0.1:514" }, /proto:\/\/address/],
    [{ driver: "syslog", "syslog-address": "udp://127.0.0.1", "syslog-facility": "attic" }, /syslog facility/],
    [
      { driver: "syslog", "syslog-address": "tcp+tls://127.0.0.1", "syslog-tls-ca-cert": "absent.pem" },
      /cannot read.*absent.pem/,
    ],
    [{ driver: "gelf" }, /gelf-address is required/],
    [{ driver: "gelf", "gelf-address": "tcp://127.0.0.1:9", "gelf-compression-type": "gzip" }, /only supported on UDP/],
    [{ driver: "fluentd", "fluentd-address": "127.0.0.1:port" }, /fluentd-address/],
    [{ driver: "splunk", "splunk-url": "http://127.0.0.1:9" }, /splunk-token is required/],
    [
      { driver: "awslogs", "awslogs-group": "g", "awslogs-endpoint": "http://127.0.0.1:9" },
      /awslogs-region is required/,
    ],
    [{ driver: "awslogs", "awslogs-credentials-endpoint": "/keys" }, /awslogs-credentials-endpoint is not supported/],
  ];
  for (const [options, message] of cases)
    assertRefused(
      await workspace.cubby(await runArguments(workspace, ["--name", "never"], options, "true")),
      125,
      message,
    );
  assert.is(await workspace.ok(["ps", "-aq", "-f", "name=never"]), "");
});

test.run();
