// Input past each stated limit, given to the real executable under a cap on memory and on CPU time.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { describe, header, image, index, layout, tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

const capped = (ws, command) => ws.shell(`ulimit -d ${768 << 10}; ulimit -t 10; ${command}`);

const DOCKERFILES = {
  "bytes in a Dockerfile": `FROM busybox\n${"# comment\n".repeat(500_000)}`,
  "levels of nested": `FROM busybox\nENV a=${"${a:-".repeat(100_000)}\n`,
  "characters in one expanded word": `FROM busybox\nENV a=x\n${"ENV a=$a$a\n".repeat(60)}`,
};

test("a Dockerfile that is too large, too deep or grows too much", async (ws) => {
  for (const [limit, text] of Object.entries(DOCKERFILES)) {
    ws.write({ "context/Dockerfile": text });
    assertRefused(await capped(ws, "cubby build -q context"), 1, new RegExp(`limit of \\d+ ${limit}`));
  }
});

test("a typed file that never ends", async (ws) => {
  for (const flag of ["--env-file ", "--security-opt seccomp="])
    assertRefused(
      await capped(ws, `yes A=1 | cubby run --rm ${flag}/dev/stdin busybox true`),
      125,
      /larger than 16 MiB/,
    );
  assertRefused(await capped(ws, "yes RUN true | cubby build -q -"), 1, /limit of \d+ bytes/);
});

test("an env file is Cubby's alone to read, so it can be a pipe", async (ws) => {
  const { stdout } = await ws.shell("echo A=piped | cubby run --rm --env-file /dev/stdin busybox sh -c 'echo $A'");
  assert.is(stdout, "piped\n");
  assertRefused(
    await ws.cubby(["run", "--env-file", "absent", "busybox", "true"]),
    125,
    /cannot read env file: open absent/,
  );
});

test("an index that is too deep, a manifest that is too large, and a header that claims 4 GiB", async (ws) => {
  const plain = image([tar({ a: "a" })]);
  const deep = Array.from({ length: 20 }).reduce((inner) => index([[inner, {}]]), plain);
  const padded = Buffer.concat([plain.manifest, Buffer.alloc(5 << 20, " ")]);
  ws.write({
    "deep.tar": layout({ "deep:1": deep }),
    "large.tar": layout({ "large:1": { ...plain, manifest: padded, ...describe(plain.mediaType, padded) } }),
    "header.tar": header({ name: "name", type: "L", size: 2 ** 32 }),
  });
  assertRefused(await capped(ws, "cubby load -i deep.tar"), 1, /deep|nested/);
  assertRefused(await capped(ws, "cubby load -i large.tar"), 1, /larger than/);
  assertRefused(await capped(ws, "cat header.tar /dev/zero | cubby import -"), 1, /header is larger than/);
});

test("a template that multiplies itself", async (ws) => {
  const template = `{{$a := "x"}}${"{{$a = print $a $a}}".repeat(60)}{{$a}}`;
  const { status, stderr } = await capped(ws, `cubby version --format '${template}'`);
  assert.match(stderr, /^cubby: .*(limit|longer|larger|more than|too )/);
  assert.ok(status > 0 && status < 125);
});

test("a log line without an end", async (ws) => {
  const run =
    "cubby run -d --name long --network=none --log-opt max-size=1m busybox sh -c 'head -c 50000000 /dev/zero'";
  const { stdout, stderr } = await capped(ws, `${run} > /dev/null; cubby wait long`);
  assert.is(stdout, "0\n", stderr);
  assert.ok((await ws.ok(["logs", "long"])).length <= 1 << 20);
});

test.run();
