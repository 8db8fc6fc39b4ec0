// Where COPY, ADD and mounts put things, in the cases that are easy to get wrong.
import { once } from "node:events";
import { createServer } from "node:net";
import { gzipSync, zstdCompressSync } from "node:zlib";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";
import { Project, textsOf, withBusybox } from "./building.ts";

const test = suite(withBusybox);

test("a mount without a target is at the working directory", async (workspace) => {
  const dockerfile = `FROM busybox AS run
WORKDIR /src
RUN --mount=type=bind cat f > /bound
RUN --mount=type=tmpfs stat -fc %T . > /memory
FROM base
COPY --from=run /bound /memory /`;
  const project = new Project(workspace, dockerfile, { f: "text" });
  const tree = await project.tree(["--build-context", "base=docker-image://scratch"]);
  assert.equal(textsOf(tree), { bound: "text", memory: "tmpfs\n" });
});

test("--link with --chmod, --parents, --exclude, sockets and the links of an archive", async (workspace) => {
  const dockerfile = `FROM scratch
ADD base.tar /
COPY --link --chmod=644 f /tmp/f
COPY --parents pkg/*/./lib /parents/
COPY --exclude=* p* /emptied
COPY --exclude=b pkg/* /merged
COPY s* /
ADD links.tar /d`;
  const project = new Project(workspace, dockerfile, {
    f: "f",
    "pkg/a/lib/1": "",
    "pkg/b/lib/2": "",
    "pkg/file": "",
    "base.tar": tar({ "tmp/": { mode: 0o1777 } }),
    "links.tar": tar({ l: { type: "2", link: ".." }, "l/etc/f": "inside" }),
  });
  const server = createServer().listen(`${project.dir}/socket`);
  await once(server, "listening");
  const tree = await project.tree().finally(() => server.close());
  const under = (prefix) => Object.keys(tree).filter((path) => path.startsWith(prefix));
  assert.match(tree.tmp, /^1777 /);
  assert.equal(under("parents/"), ["parents/lib", "parents/lib/1", "parents/lib/2"]);
  assert.equal(under("emptied"), ["emptied"]);
  assert.equal(under("merged/lib/"), ["merged/lib/1", "merged/lib/2"]);
  assert.equal([textsOf(tree).socket, textsOf(tree)["d/etc/f"], tree.etc], ["", "inside", undefined]);
});

test("an archive that is cut short fails", async (workspace) => {
  const whole = tar({ a: "a", b: "b".repeat(300_000) });
  const project = new Project(workspace, "FROM scratch\nADD archive /");
  for (const archive of [
    whole.subarray(0, -1),
    gzipSync(whole).subarray(0, -5),
    zstdCompressSync(whole).subarray(0, -1),
  ]) {
    project.write({ archive });
    assertRefused(await project.attempt(["-q"]), 1, /Dockerfile:2: invalid .*unexpected/);
  }
});

test("mistakes are named in BuildKit's words", async (workspace) => {
  const project = new Project(workspace, "");
  for (const [text, message] of [
    ["FROM --platform=$UNSET scratch", /empty platform value from expression \$UNSET/],
    ["FROM busybox\nRUN --mount=type=bind true", /invalid mount target "\/"/],
    ["FROM scratch\nADD --checksum=sha256:00 http://127.0.0.1/a /", /invalid checksum digest length/],
    ["FROM scratch\nADD --checksum=tip http://127.0.0.1/a.git /", /expected hex commit hash/],
    ["FROM scratch\nCOPY git@localhost:a.git /", /source can't be a git ref for COPY/],
  ]) {
    project.write({ Dockerfile: text });
    assertRefused(await project.attempt(["-q"]), 1, message);
  }
});

test.run();
