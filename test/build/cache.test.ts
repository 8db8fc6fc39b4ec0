import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { Project, textsOf, withBusybox } from "./building.ts";

const test = suite(withBusybox);
const RANDOM = "cat /proc/sys/kernel/random/uuid";

test("a build depends on content, names, modes and arguments, and not on times", async (workspace) => {
  const dockerfile = "FROM busybox\nCOPY src /src\nARG A\nRUN true\nLABEL a=b";
  const project = new Project(workspace, dockerfile, {
    "src/f": "one",
    "src/ignored": "",
    other: "",
    ".dockerignore": "*/ignored",
  });
  const first = await project.build();
  assert.equal(first.ran, ["COPY src /src", "RUN true"]);
  await project.shell("touch -d 2001-01-01 src/f src; echo x > other; echo x > src/ignored");
  const again = await project.build();
  assert.equal([again.ran, again.cached, again.id], [[], first.ran, first.id]);
  assert.equal((await project.build(["--build-arg", "A=1", "--build-arg", "UNUSED=1"])).ran, ["RUN true"]);
  assert.equal((await project.build(["--network", "none"])).ran, ["RUN true"]);
  for (const change of ["chmod +x src/f", "mv src/f src/g", "mkdir src/d", "ln -s a src/l", "ln -sfn b src/l"]) {
    await project.shell(change);
    assert.equal((await project.build()).ran, first.ran, change);
  }
  assert.equal((await project.build(["--no-cache"])).ran, first.ran);
});

test("an unchanged file is not read again, and an edit that keeps size and mtime is seen", async (workspace) => {
  const project = new Project(workspace, "FROM scratch\nCOPY steady /", { steady: "one" });
  await project.shell("touch -d 2001-01-01 steady");
  const opensFile = async () =>
    /"steady", O_RDONLY/.test(await project.shell("strace -e trace=openat cubby build -q . 2>&1"));
  await project.build();
  await eventually(async () => !(await opensFile()));
  await project.shell("touch -d 2001-01-01 steady");
  assert.ok(await opensFile());
  await project.shell("printf two > steady; touch -d 2001-01-01 steady");
  assert.equal(textsOf(await project.tree()), { steady: "two" });
});

test("a directory that is known as a whole is still seen to change, and under each filter", async (workspace) => {
  const dockerfile = "FROM scratch\nCOPY --exclude=b src /some\nCOPY src /all";
  const project = new Project(workspace, dockerfile, { "src/a": "one", "src/b": "two" });
  await project.shell("touch -d 2001-01-01 src/a");
  const opensFiles = async () => /"[ab]", O_RDONLY/.test(await project.shell("strace cubby build -q . 2>&1"));
  await project.build();
  await eventually(async () => !(await opensFiles()));
  assert.equal((await project.build()).ran, []);
  await project.shell("printf new > src/b");
  assert.equal((await project.build()).ran, ["COPY src /all"]);
  await project.shell("printf six > src/a; touch -d 2001-01-01 src/a");
  assert.equal(textsOf(await project.tree()), { "all/a": "six", "all/b": "new", "some/a": "six" });
});

test("each file of a large context keeps its own digest, also after a cut in their record", async (shared) => {
  const workspace = shared.another();
  // The first two have the same number in the index.
  const names = ["f27446", "f194488", "with space", "line\nbreak", "é", ...Array(600).keys()];
  const files = Object.fromEntries(names.map((name) => [name, `${name}`]));
  const project = new Project(workspace, "FROM scratch\nCOPY . /", files);
  const filesOpened = async () =>
    (await project.shell("strace -e trace=openat cubby build -q . 2>&1")).match(
      /(?<=openat\(\d+, ")[^.].*(?=", O_RDONLY.O_NONB)/g,
    );
  await project.shell("echo bytes > \"$(printf '3\\377')\"");
  const { id } = await project.build();
  await eventually(async () => !(await filesOpened()));
  await project.shell("touch f27446");
  assert.equal(await filesOpened(), ["f27446"]);
  await project.shell(`truncate -s -5 ${workspace.store}/build/contexts/*`);
  assert.is((await project.build()).id, id);
});

test("a stage that is built anew with the same result leaves later steps cached", async (workspace) => {
  const dockerfile = `FROM busybox AS maker\nARG N\nRUN echo same > /out; ${RANDOM} > /noise\nFROM busybox\nCOPY --from=maker /out /\nRUN ${RANDOM} > /id`;
  const project = new Project(workspace, dockerfile);
  const { id, ran } = await project.build();
  for (const flags of [
    ["--build-arg", "N=2"],
    ["--no-cache-filter", "maker"],
  ]) {
    const next = await project.build(flags);
    assert.equal([next.ran, next.id], [[ran[0]], id]);
  }
});

test("a new base image, or --no-cache, replaces what later builds find", async (workspace) => {
  const base = new Project(workspace, `FROM busybox\nRUN ${RANDOM} > /base`);
  const project = new Project(workspace, "FROM moving\nRUN cp /base /copy");
  await base.build(["-t", "moving"]);
  await project.build();
  const rebuilt = await base.build(["-t", "moving", "--no-cache"]);
  assert.is((await base.build()).id, rebuilt.id);
  assert.equal((await project.build()).ran, ["RUN cp /base /copy"]);
});

test("a file that changes during the build is never cached under its old content", async (workspace) => {
  const wait = "RUN --mount=type=cache,target=/gate echo waiting; until [ -e /gate/open ]; do sleep 0.02; done";
  const project = new Project(workspace, `FROM busybox\n${wait}\nCOPY log /`, { log: "before" });
  const build = workspace.start(["build", "."], { cwd: project.dir });
  await eventually(() => /\d waiting/.test(build.output("stderr")));
  project.write({ log: "during the build" });
  await new Project(workspace, "FROM busybox\nRUN --mount=type=cache,target=/gate touch /gate/open").build();
  assert.is((await build.result).status, 0);
  project.write({ log: "before" });
  assert.is(textsOf(await project.tree()).log, "before");
});

test("the cache outlives its image and damage to its records, and prune empties it", async (shared) => {
  const workspace = shared.another();
  const project = new Project(workspace, "FROM scratch\nCOPY big /", { big: Buffer.alloc(1 << 20) });
  const filesIn = (directory) =>
    readdirSync(join(workspace.store, directory)).map((name) => join(workspace.store, directory, name));
  await project.build(["-t", "once"]);
  await workspace.ok(["rmi", "once"]);
  assert.equal((await project.build(["-t", "once"])).ran, []);
  for (const path of [...filesIn("build/steps"), ...filesIn("build/contexts")]) writeFileSync(path, "[null]");
  assert.is((await project.build(["-t", "once"])).ran.length, 1);
  await workspace.ok(["image", "prune", "-af"]);
  assert.match(await workspace.ok(["builder", "du"]), /^Total:\s+1\.05\d?MB$/m);
  assert.match(await workspace.ok(["system", "df"]), /^Build Cache .* 1\.05\d?MB/m);
  for (const spare of [
    ["--filter", "until=1h"],
    ["--keep-storage", "2m"],
  ])
    assert.is(await workspace.ok(["builder", "prune", "-f", ...spare]), "Total:\t0B");
  assert.match(await workspace.ok(["builder", "prune"], { input: "y\n" }), /Total:\t1\.05\d?MB$/);
  assert.equal(filesIn("blobs/sha256"), []);
});

test("with SOURCE_DATE_EPOCH, two clean builds give one image", async (workspace) => {
  const dockerfile =
    "FROM busybox\nWORKDIR /w\nCOPY f .\nCOPY <<EOF doc\nEOF\nRUN ln -s f link; rm /bin/ls; stat -c %Y f > time\nENV A=1";
  const env = { SOURCE_DATE_EPOCH: "1000000000" };
  const first = await new Project(workspace, dockerfile, { f: "" }).build(["--no-cache"], { env });
  const later = new Project(workspace, dockerfile, { f: "" });
  await later.shell("touch -d tomorrow f");
  assert.is((await later.build(["--no-cache"], { env })).id, first.id);
  assert.is((await workspace.inspect(first.id)).Created, "2001-09-09T01:46:40Z");
  assert.is(
    await workspace.ok(["run", "--rm", first.id, "stat", "-c", "%Y", "time", "link", "/w"]),
    Array(3).fill(env.SOURCE_DATE_EPOCH).join("\n"),
  );
});

test("stages that start alike share their steps", async (workspace) => {
  const start = `FROM busybox\nRUN ${RANDOM} > /shared\n`;
  const { ran } = await new Project(
    workspace,
    `${start}${start}RUN --mount=from=0,target=/0 cmp /shared /0/shared`,
  ).build();
  assert.is(ran.length, 2);
});

test("builds that race each other all succeed", async (workspace) => {
  const project = new Project(workspace, "FROM busybox\nCOPY f /raced\nRUN cp /raced /again", { f: "raced" });
  const trees = await Promise.all([1, 2, 3].map(() => project.tree()));
  assert.equal(
    trees.map((tree) => textsOf(tree).again),
    ["raced", "raced", "raced"],
  );
});

test.run();
