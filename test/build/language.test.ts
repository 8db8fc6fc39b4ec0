// What today's Dockerfiles can say and the Docker behind buildkit.test.ts cannot.
import { zstdCompressSync } from "node:zlib";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { Project, textsOf, withBusybox } from "./building.ts";

const test = suite(withBusybox);
const ONLY_OUT = "\nFROM scratch\nCOPY --from=0 /out /";

test("runs and copies heredocs", async (workspace) => {
  const dockerfile = `# syntax=docker/dockerfile:1
FROM busybox
WORKDIR /out
ARG WHO=world
RUN <<EOF
# a comment, and a blank line

echo "$WHO" > script
EOF
RUN <<EOF
#!/bin/awk -f
BEGIN { print "awk" > "interpreted" }
EOF
RUN cat <<A > first && cat <<-'B' > second
$WHO
A
\t$WHO
\tB
COPY <<EOF expanded
"$WHO" '\${WHO#w}' \\$WHO
EOF
COPY --chmod=755 <<-"one" <<two both/
\t$WHO \\
\tone
two
RUN test -x both/one && test ! -e /dev/pipes${ONLY_OUT}`;
  assert.equal(textsOf(await new Project(workspace, dockerfile).tree()), {
    script: "world\n",
    interpreted: "awk\n",
    first: "world\n",
    second: "$WHO\n",
    expanded: "\"world\" 'orld' $WHO\n",
    "both/one": "$WHO \\\n",
    "both/two": "",
  });
});

test("copies with --parents, --exclude and a symbolic --chmod", async (workspace) => {
  const files = { "a/x/p.json": "", "a/x/skip.md": "", "a/y/deep/p.json": "", "top.md": "", "top.txt": "" };
  const dockerfile = `FROM scratch
COPY --parents a/*/p.json ./top.txt /parents/
COPY --parents a/./**/p.json /pivot/
COPY --exclude=**/*.md --exclude=y a /excluded/
COPY --exclude=*.md top.* /wild/
COPY --chmod=u+x,go= top.txt sub/.`;
  const tree = await new Project(workspace, dockerfile, files).tree();
  assert.equal(Object.keys(textsOf(tree)), [
    "excluded/x/p.json",
    "parents/a/x/p.json",
    "parents/top.txt",
    "pivot/x/p.json",
    "pivot/y/deep/p.json",
    "sub/top.txt",
    "wild/top.txt",
  ]);
  assert.is(tree["sub/top.txt"], "700 0:0 = ");
  assert.not("parents/a/y" in tree);
});

test("COPY --link ignores what is beneath it, and so survives a change there", async (workspace) => {
  const dockerfile =
    "FROM busybox\nARG N\nRUN mkdir /real && ln -s real /link; echo $N > /n\nCOPY --link --chown=5 a /link/";
  const project = new Project(workspace, dockerfile, { a: "linked" });
  const tree = await project.tree();
  assert.equal([tree.link, tree["link/a"], tree["real/a"]], ["755 5:5 directory", "644 5:5 = linked", undefined]);
  assert.equal((await project.build(["--build-arg", "N=2"])).cached, ["COPY --link --chown=5 a /link/"]);
});

test("ADD unpacks zstd, and takes --chown and --unpack", async (workspace) => {
  const project = new Project(workspace, "FROM scratch\nADD --chown=3:4 z /z\nADD --unpack=false z /kept", { f: "in" });
  const archive = (await workspace.shell("tar -c f", { cwd: project.dir })).bytes;
  project.write({ z: zstdCompressSync(archive) });
  const tree = await project.tree();
  assert.equal(Object.keys(tree), ["kept", "z", "z/f"]);
  assert.is(tree["z/f"], "644 3:4 = in");
});

test("gives the platform arguments, and proxies without a trace", async (workspace) => {
  const dockerfile = `FROM --platform=$BUILDPLATFORM busybox
ARG TARGETPLATFORM TARGETARCH TARGETVARIANT FROM_SHELL
RUN mkdir /out; echo $TARGETPLATFORM $TARGETARCH $TARGETVARIANT $FROM_SHELL $HTTP_PROXY $http_proxy $LEAK $https_proxy > /out/env${ONLY_OUT}`;
  const project = new Project(workspace, dockerfile);
  const flags = ["--platform", "linux/arm/v7", "--build-arg", "FROM_SHELL", "-t", "arm", "--load", "--label", "a=b"];
  const env = { FROM_SHELL: "shell", LEAK: "leak", https_proxy: "leak" };
  const { env: seen } = textsOf(await project.tree([...flags, "--build-arg", "http_proxy=first-proxy"], { env }));
  assert.is(seen, "linux/arm/v7 arm v7 shell first-proxy first-proxy\n");
  const { Architecture, Variant, Config } = await workspace.inspect("arm");
  assert.equal([Architecture, Variant, Config.Labels], ["arm", "v7", { a: "b" }]);
  assert.equal((await project.build([...flags, "--build-arg", "http_proxy=other"], { env })).ran, []);
});

test("runs the triggers of a stored image, with heredocs and stages", async (workspace) => {
  const base = "FROM busybox\nONBUILD COPY --from=helper /made /\nONBUILD RUN <<EOF\ncp /made /seen\nEOF";
  await new Project(workspace, base).build(["-t", "triggering"]);
  const project = new Project(workspace, "FROM busybox AS helper\nRUN echo made > /made\nFROM triggering");
  assert.is((await project.tree(["-t", "triggered", "--load"])).seen, "644 0:0 = made\n");
  assert.not((await workspace.inspect("triggered")).Config.OnBuild?.length);
});

test("builds only what the target needs, and independent stages side by side", async (workspace) => {
  const meet = (mine, other) =>
    `RUN --mount=type=cache,target=/meet touch /meet/${mine} /${mine}; until [ -e /meet/${other} ]; do sleep 0.02; done`;
  const dockerfile = `FROM busybox AS a\n${meet("a", "b")}\nFROM busybox AS b\n${meet("b", "a")}
FROM no-such-image AS unused
FROM scratch AS Both\nCOPY --from=a /a /\nCOPY --from=b /b /
FROM busybox\nRUN false`;
  assert.equal(Object.keys(await new Project(workspace, dockerfile).tree(["--target", "both"])), ["a", "b"]);
});

test("reads a Dockerfile and an ignore file however they were saved", async (workspace) => {
  const texts = {
    Dockerfile: "# escape=`\nFROM scratch\nCOPY . `\n /\nCOPY <<EOF /doc\né\nEOF",
    ".dockerignore": "skip\nDocker*\n.d*",
  };
  const savers = [
    (text) => `\ufeff${text.replaceAll("\n", "\r\n")}\r\n\r\n`,
    (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  ];
  for (const save of savers) {
    const project = new Project(workspace, save(texts.Dockerfile), {
      ".dockerignore": save(texts[".dockerignore"]),
      skip: "",
      keep: "",
    });
    assert.equal(textsOf(await project.tree()), { doc: "é\n", keep: "" });
  }
});

test("warns of text in a legacy code page, and of a frontend that it does not run", async (workspace) => {
  const dockerfile = Buffer.from("# syntax=example/other\n# é\nFROM scratch\nLABEL a=é", "latin1");
  const { stderr } = await new Project(workspace, dockerfile).build(["-q"]);
  assert.match(stderr, /^WARNING: the frontend example\/other is not run.*\nWARNING: Dockerfile:4 is not UTF-8.*\n$/);
  const ignoring = new Project(workspace, "FROM scratch\nCOPY . /", { ".dockerignore": Buffer.from("a\né", "latin1") });
  assert.match((await ignoring.build(["-q"])).stderr, /^WARNING: \.dockerignore:2 is not UTF-8/);
});

test.run();
