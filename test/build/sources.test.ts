// Contexts and sources of every kind: directories, stdin, URLs, repositories and images.
import { hash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { Project, textsOf } from "./building.ts";
import { treeOf } from "./outcome.ts";

let origin;
const [SERVED, PACKED, COMMITTED] = [978307200, 1200000000, 1300000000];
/** What opens the same files under /private. */
const LOGINS = [`Basic ${btoa("x-access-token:sesame")}`, "Bearer sesame"];

/** Serves www/, which holds a file, a context as an archive, and the same as a repository with two commits. */
const test = suite({
  async shared(workspace) {
    const files = {
      Dockerfile: "FROM scratch\nCOPY a* /",
      "sub/Dockerfile": "FROM scratch\nCOPY inner /",
      "sub/inner": "inner",
    };
    await new Project(workspace, "", { ...files, a: "first", also: "", ".dockerignore": "also" }).shell(`
      export GIT_COMMITTER_DATE="@${COMMITTED} +0000"; find . -type f | xargs touch -d @${PACKED}
      mkdir ../www; tar -czf ../www/context.tgz .; printf served > '../www/my file'
      git init -qb main; git add .; git -c user.name=t -c user.email=t@t commit -qm one; git tag v1
      printf second > a; git -c user.name=t -c user.email=t@t commit -qam two
      git -c user.name=t -c user.email=t@t tag -am note v2
      git clone -q --bare . ../www/repo.git; git -C ../www/repo.git update-server-info
      rm -rf .git; git init -q --object-format=sha256; git add .; git -c user.name=t -c user.email=t@t commit -qm one
      git clone -q --bare . ../www/long.git; git -C ../www/long.git update-server-info`);
    const server = createServer(({ url, headers }, response) => {
      const path = workspace.path("www", decodeURIComponent(url.split("?")[0].replace("/private", "")));
      if (url.startsWith("/private") && !LOGINS.includes(headers.authorization)) response.writeHead(403).end();
      else if (url === "/moved") response.writeHead(302, { location: "/my%20file" }).end();
      else if (url === "/encoded") response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync("decoded"));
      else if (url.endsWith("?undated")) response.end(readFileSync(path));
      else if (!existsSync(path)) response.writeHead(404).end();
      else response.writeHead(200, { "last-modified": "Mon, 01 Jan 2001 00:00:00 GMT" }).end(readFileSync(path));
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    workspace.defer(() => server.close().closeAllConnections());
    origin = `http://127.0.0.1:${server.address().port}`;
  },
});

async function filesOf(workspace, args, options = {}) {
  const { status, stderr, bytes } = await workspace.cubby(["build", "-o", "-", ...args], options);
  assert.is(status, 0, stderr);
  return textsOf(await treeOf(bytes));
}

test("takes a Dockerfile or an archive from stdin", async (workspace) => {
  const archive = readFileSync(workspace.path("www/context.tgz"));
  assert.equal(await filesOf(workspace, ["-"], { input: "FROM scratch\nCOPY <<E /x\nx\nE" }), { x: "x\n" });
  assert.equal(await filesOf(workspace, ["-"], { input: archive }), { a: "first" });
  assert.equal(await filesOf(workspace, ["-f", "-", "www"], { input: "FROM scratch\nCOPY my* /f" }), { f: "served" });
  const inner = await workspace.cubby(["build", "-q", "-f", "sub/Dockerfile", "-"], { input: archive });
  assertRefused(inner, 1, /Dockerfile:2: "\/inner": not found/);
  assertRefused(await workspace.cubby(["build", "-f", "-", "-"]), 1, /stdin for both/);
});

test("takes a context from a URL or a repository", async (workspace) => {
  assert.equal(await filesOf(workspace, [`${origin}/context.tgz`]), { a: "first" });
  assert.equal(await filesOf(workspace, [`${origin}/repo.git`]), { a: "second" });
  assert.equal(await filesOf(workspace, [`${origin}/repo.git#v1:sub`]), { inner: "inner" });
  assert.equal(await filesOf(workspace, [`${origin}/long.git`]), { a: "second" });
});

test("git and its ssh see the host's ids, and what they say is shown", async (workspace) => {
  const ssh = `#!/bin/sh
echo $(id -u) $(stat -c %u /etc/passwd) > ~/ssh-ids; echo "Hello from ssh" >&2
[ "$1" = git@localhost ] && exec git upload-pack ~/www/repo.git`;
  workspace.write({ "own-ssh": ssh }, 0o755);
  const env = { GIT_SSH: workspace.path("own-ssh"), GIT_SSH_VARIANT: "simple" };
  const { stderr, bytes } = await workspace.cubby(["build", "-o", "-", "git@localhost:repo.git"], { env });
  assert.match(stderr, "Hello from ssh");
  assert.equal(textsOf(await treeOf(bytes)), { a: "second" });
  assert.is(workspace.read("ssh-ids"), `${workspace.user.uid} ${statSync("/etc/passwd").uid}\n`);
  const refused = await workspace.cubby(["build", "-q", "other@localhost:repo.git"], { env });
  assertRefused(refused, 1, /Could not read from remote repository.*\n {2}Hello from ssh/s);
});

test("reads the query of a git address, and a Dockerfile from a URL", async (workspace) => {
  const repository = `${origin}/repo.git`;
  assert.equal(await filesOf(workspace, [`${repository}?tag=v1&subdir=sub`]), { inner: "inner" });
  const refusals = {
    "branch=v1": /repository does not contain ref refs\/heads\/v1/,
    "branch=main&tag=v1": /branch conflicts with tag/,
    "branch=main&fetch-by-commit": /requires a full commit/,
    "branch=main&checksum=0000000": /expected checksum to match 0000000/,
    "tag=v1#main": /ref conflicts/,
    "brnach=main": /did you mean branch\?/,
  };
  for (const [query, message] of Object.entries(refusals))
    assertRefused(await workspace.cubby(["build", "-q", `${repository}?${query}`]), 1, message);
  workspace.write({ "www/recipe": "FROM scratch\nCOPY my* /f" });
  assert.equal(await filesOf(workspace, ["-f", `${origin}/recipe`, "www"]), { f: "served" });
  workspace.write({ "www/lone": "FROM scratch\nCOPY <<E /x\nx\nE" });
  assert.equal(await filesOf(workspace, ["-f", "other", `${origin}/lone`]), { x: "x\n" });
});

test("secrets with BuildKit's ids authorize a fetch from their own host", async (workspace) => {
  const dockerfile = `FROM scratch\nADD ${origin}/private/my%20file /f\nADD ${origin}/private/repo.git?keep-git-dir /`;
  const project = new Project(workspace, dockerfile);
  const options = { env: { TOKEN: "sesame\n" } };
  const secrets = (...ids) => ids.flatMap((id) => ["--secret", `id=${id},env=TOKEN`]);
  const texts = textsOf(await project.tree(secrets("HTTP_AUTH_TOKEN_127.0.0.1", "GIT_AUTH_TOKEN"), options));
  assert.equal([texts.f, texts.a], ["served", "second"]);
  assert.not.match(texts[".git/config"], /Authorization/);
  assertRefused(await project.attempt(secrets("HTTP_AUTH_TOKEN_other", "GIT_AUTH_TOKEN"), options), 1, /status 403/);
  const elsewhere = secrets("HTTP_AUTH_TOKEN_127.0.0.1", "GIT_AUTH_TOKEN.other");
  assertRefused(await project.attempt(elsewhere, options), 1, /cannot fetch .*403/);
});

test("ADD downloads, checks and does not unpack", async (workspace) => {
  const checksum = `sha256:${hash("sha256", "served")}`;
  const dockerfile = `FROM scratch
ADD ${origin}/my%20file?query ${origin}/context.tgz /d/
ADD --checksum=${checksum} --chmod=755 ${origin}/moved /renamed
ADD --unpack=true ${origin}/context.tgz /u
ADD --checksum=sha256:${hash("sha256", "decoded")} ${origin}/encoded /`;
  const project = new Project(workspace, dockerfile);
  const tree = await project.tree();
  assert.equal([tree["d/my file"], tree.renamed], ["600 0:0 = served", "755 0:0 = served"]);
  assert.is(tree.encoded, "600 0:0 = decoded");
  assert.ok(tree["d/context.tgz"] && tree["u/sub/inner"]);
  assert.equal((await project.build(["-o", "out"])).ran, []);
  assert.is(await project.shell("date -ur out/renamed +%F"), "2001-01-01\n");
  workspace.write({ "www/changing": "one" });
  project.write({ Dockerfile: `FROM scratch\nADD ${origin}/changing /` });
  await project.build();
  workspace.write({ "www/changing": "two" });
  assert.equal(textsOf(await project.tree()), { changing: "two" });
  project.write({ Dockerfile: `FROM scratch\nADD --checksum=${checksum} ${origin}/changing /` });
  assertRefused(await project.attempt(["-q"]), 1, /Dockerfile:2: digest mismatch/);
  project.write({ Dockerfile: `FROM scratch\nADD ${origin}/absent /` });
  assertRefused(await project.attempt(["-q"]), 1, /cannot download .*absent: invalid response status 404/);
});

test("ADD clones a branch, a tag or a commit", async (workspace) => {
  const commit = (await workspace.shell("git -C www/repo.git rev-parse v1")).stdout.trim();
  const dockerfile = `FROM scratch
ADD ${origin}/repo.git#main /main
ADD --checksum=${commit.slice(0, 12)} ${origin}/repo.git#v1:sub /sub
ADD --keep-git-dir ${origin}/repo.git#${commit} /kept`;
  const project = new Project(workspace, dockerfile);
  const texts = textsOf(await project.tree());
  assert.equal([texts["main/a"], texts["sub/inner"], texts["kept/a"]], ["second", "inner", "first"]);
  assert.equal([texts["main/.git/HEAD"], texts["kept/.git/HEAD"]], [undefined, `${commit}\n`]);
  assert.equal((await project.build()).ran, []);
  const renamed = `FROM scratch
ADD ${origin}/repo.git?tag=v2 /main
ADD ${origin}/gone.git?branch=main&checksum=${commit}&fetch-by-commit&subdir=sub/ /sub
ADD ${origin}/repo.git?tag=v2&keep-git-dir&mtime=commit /tagged
ADD ${origin}/repo.git#${commit.slice(0, 9)} /short`;
  project.write({ Dockerfile: renamed });
  assert.is((await project.build(["-o", "out"])).cached.length, 2);
  const seen = await project.shell("cd out; cat short/a; stat -c ' %Y' tagged/a; git -C tagged describe");
  assert.is(seen, `first ${COMMITTED}\nv2\n`);
});

test("SOURCE_DATE_EPOCH may be a default, or name a source that has a time", async (workspace) => {
  const body = "FROM scratch\nARG SOURCE_DATE_EPOCH\nLABEL epoch=$SOURCE_DATE_EPOCH";
  const project = new Project(workspace, "");
  const build = (value, stage, args) => {
    project.write({ Dockerfile: `ARG SOURCE_DATE_EPOCH=${value}\nFROM scratch AS source\n${stage}\n${body}` });
    return workspace.cubby(["build", "-q", "-f", `${project.dir}/Dockerfile`, ...args], { cwd: project.dir });
  };
  for (const [value, stage, args, epoch] of [
    ["5", "", ["."], 5],
    ["5", "", ["--build-arg", "SOURCE_DATE_EPOCH=context", `${origin}/repo.git`], COMMITTED],
    ["context", "", [`${origin}/context.tgz`], SERVED],
    ["context", "", ["."], undefined],
    ["extra", "", ["--build-context", `extra=${origin}/repo.git`, "."], COMMITTED],
    ["source", `ARG file=context.tgz\nADD ${origin}/$file?undated /`, ["."], PACKED],
  ]) {
    const { stdout, stderr } = await build(value, stage, args);
    assert.ok(stdout, stderr);
    const { Created, Config } = await workspace.inspect(stdout.trim());
    assert.is(Config.Labels.epoch, String(epoch ?? ""));
    if (epoch) assert.is(Date.parse(Created), epoch * 1000);
  }
  assertRefused(await build("soon", "", ["."]), 1, /invalid SOURCE_DATE_EPOCH: soon/);
  assertRefused(await build("source", "COPY a /", ["."]), 1, /does not meet source-only requirements/);
});

test("named contexts stand in for directories, images and stages", async (workspace) => {
  const image = new Project(workspace, "FROM scratch\nCOPY Dockerfile /of-image\nENV FROM=image");
  await image.build(["-t", "stored:1", "--load", "-o", "type=oci,dest=../layout,tar=false"]);
  const dockerfile = `FROM no-such-image AS replaced\nRUN false
FROM alpine:latest
COPY --from=directory . /$FROM/
COPY --from=replaced a /stage
COPY --from=layout /of-image /layout
FROM directory\nCOPY --from=1 / /`;
  workspace.write({ "extra/kept": "", "extra/dropped": "", "extra/.dockerignore": "dropped\n.d*" });
  const contexts = [
    "directory=../extra",
    "alpine=docker-image://stored:1",
    `replaced=${origin}/repo.git`,
    "layout=oci-layout://../layout:1",
  ];
  const tree = await new Project(workspace, dockerfile).tree(
    contexts.flatMap((context) => ["--build-context", context]),
  );
  assert.equal(Object.keys(textsOf(tree)), ["image/kept", "kept", "layout", "of-image", "stage"]);
});

test(
  "an ignored directory is not opened, and an unreadable one is named",
  async (workspace) => {
    const project = new Project(workspace, "FROM scratch\nCOPY . /", { ".dockerignore": "closed\n!other/file" });
    // It belongs to someone else, so not even the user namespace opens it.
    mkdirSync(`${project.dir}/closed`, 0o700);
    assert.equal(Object.keys(await project.tree()), [".dockerignore", "Dockerfile"]);
    project.write({ ".dockerignore": "" });
    assertRefused(await project.attempt(["-q"]), 1, /cannot read closed: permission denied.*\.dockerignore/);
  },
  { needsRoot: true },
);

test("nothing outside the context can be read, and no archive writes outside the image", async (workspace) => {
  workspace.write({ "outside/file": "private" });
  const project = new Project(workspace, "");
  await project.shell(`ln -s ../outside up; ln -s ${workspace.path("outside")} absolute`);
  for (const source of ["../outside/file", "up/file", "absolute/file", "--parents up/./file"]) {
    project.write({ Dockerfile: `FROM scratch\nCOPY ${source} /` });
    assertRefused(await project.attempt(["-q"]), 1, /not found/);
  }
  await project.shell("echo planted > f; tar -cf a.tar absolute; tar -rf a.tar --transform s,^f,absolute/file, f");
  project.write({ Dockerfile: "FROM scratch\nADD a.tar /" });
  assert.is(textsOf(await project.tree())[workspace.path("outside/file").slice(1)], "planted\n");
  assert.is(workspace.read("outside/file"), "private");
});

test.run();
