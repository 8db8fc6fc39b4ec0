// Mistakes, failed and cancelled steps, and how progress is shown.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { Project, withBusybox } from "./building.ts";

const test = suite(withBusybox);

test("a mistake names its line, shows it and suggests a spelling, before anything runs", async (workspace) => {
  const mistakes = {
    "COYP a b": /unknown instruction: COYP \(did you mean COPY\?\)/,
    "COPY --chwon=1 a b": /unknown flag: --chwon \(did you mean --chown\?\)/,
    "RUN --mount=type=cahce,target=/c true": /did you mean cache\?/,
    "COPY Dockerfiel /": /"\/Dockerfiel": not found\. Did you mean Dockerfile\?/,
    "COPY --from=self / /": /circular dependency detected on stage: self/,
    "COPY --from=7 / /": /invalid stage index 7/,
    'ENV A="${B:?give B}"': /B: give B/,
    "EXPOSE http": /invalid containerPort: http/,
    "FROM $NOTHING": /base name \(\$NOTHING\) should not be blank/,
  };
  const project = new Project(workspace, "");
  for (const [line, message] of Object.entries(mistakes)) {
    project.write({ "my.Dockerfile": `FROM busybox AS self\nRUN echo \\\n  too-early\n${line}\n` });
    const result = await project.attempt(["-f", "my.Dockerfile"]);
    assertRefused(result, 1, message);
    assert.match(result.stderr, /^cubby: my\.Dockerfile:4: /m);
    assert.ok(result.stderr.includes(`   4 | >>> ${line}\n`));
    assert.not.match(result.stderr, /\d too-early/);
  }
  assertRefused(await project.attempt(), 1, /Dockerfile cannot be empty/);
  project.write({ Dockerfile: "FROM scratch AS release", ".dockerignore": "" });
  assertRefused(await project.attempt(["--target", "relaese"]), 1, /did you mean release\?/);
  project.write({ ".dockerignore": "a[" });
  assertRefused(await project.attempt(), 1, /\.dockerignore: syntax error in pattern "a\["/);
  assertRefused(await project.attempt(["-f", "/dev/zero"]), 1, /limit of \d+ bytes/);
  assertRefused(await workspace.cubby(["build", "nowhere"]), 1, /unable to prepare context: path "nowhere" not found/);
});

test("a failed RUN gives its status, its last output and a way in, and tags nothing", async (workspace) => {
  const dockerfile =
    'FROM busybox\nARG A=arg\nWORKDIR /w\nRUN echo earlier > f\nUSER app\nENTRYPOINT ["false"]\nRUN seq 100; exit 7';
  const project = new Project(workspace, dockerfile);
  const result = await project.attempt(["-q", "-t", "failed"]);
  assertRefused(
    result,
    1,
    /Dockerfile:7: process "\/bin\/sh -c seq 100; exit 7" did not complete successfully: exit code: 7/,
  );
  assert.match(result.stderr, /Last output:\n {2}91\n[\s\d]*100\n/);
  assert.is(await workspace.ok(["images", "-q", "failed"]), "");
  const words = /cubby (run .*)/.exec(result.stderr)[1].replace("-it", "-i").split(" ");
  assert.is(await workspace.ok(words, { input: "echo $A $(cat f) $(id -un)" }), "arg earlier app");
  project.write({ Dockerfile: dockerfile.replace("exit 7", "true") });
  assert.equal((await project.build()).ran, ["RUN seq 100; true"]);
  project.write({ Dockerfile: 'FROM busybox\nRUN ["absent"]' });
  assertRefused(await project.attempt(["-q"]), 1, /Dockerfile:2: .*absent/);
});

test("a failure stops the stages beside it", async (workspace) => {
  const dockerfile = "FROM busybox AS slow\nRUN sleep 999\nFROM busybox\nRUN exit 3\nCOPY --from=slow /etc /";
  assertRefused(await new Project(workspace, dockerfile).attempt(), 1, /Dockerfile:4: .*exit code: 3/);
});

test("Ctrl-C ends the step and leaves nothing behind", async (workspace) => {
  const project = new Project(
    workspace,
    "FROM busybox\nRUN --mount=type=secret,id=HOME trap '' INT TERM; touch /x; sleep 987 & echo started; wait",
  );
  const contents = () =>
    ["tmp", "images", "blobs/sha256"].map((directory) => readdirSync(join(workspace.store, directory)));
  const before = contents();
  const build = workspace.start(["build", "-t", "canceled", "--secret", "id=HOME", "."], { cwd: project.dir });
  await eventually(() => /\d started/.test(build.output("stderr")));
  build.kill("SIGINT");
  assertRefused(await build.result, 130, /#\d+ CANCELED\ncubby: the build was canceled\n$/);
  assert.equal(contents(), before);
  assert.is((await workspace.shell("grep -sla 'sleep.98[7]' /proc/[0-9]*/cmdline")).stdout, "");
});

test("a log gets plain lines, and a terminal live steps with timings", async (workspace) => {
  const project = new Project(workspace, "FROM busybox\nRUN printf 'one\\ntwo'");
  const { stderr } = await project.build();
  assert.match(stderr, /^#2 \[2\/2\] RUN printf .*\n#2 [\d.]+ one\n#2 [\d.]+ two\n#2 DONE [\d.]+s$/m);
  assert.not(stderr.includes("\x1b"));
  const onTerminal = (flags) =>
    project.shell(`script -qec 'cubby build ${flags} .' /dev/null`, { env: { TERM: "xterm" } });
  const live = await onTerminal("--no-cache");
  assert.match(live, / => \[2\/2\] RUN printf .* [\d.]+s/);
  assert.match(live, /\[\+\] Building [\d.]+s \(3\/3\) FINISHED/);
  assert.match(await onTerminal("--progress plain"), /^#2 CACHED/m);
  const events = (await project.build(["--progress", "rawjson"])).stderr.trim().split("\n").map(JSON.parse);
  assert.ok(events.some(({ outcome }) => outcome === "cached"));
});

test.run();
