// `up` without -d, `logs -f` and `watch`.
import { renameSync, rmSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { killSupervisor } from "../support/containers.ts";
import { suite } from "../support/suite.ts";
import { openTerminal } from "../support/terminal.ts";
import { eventually } from "../support/workspace.ts";
import { IDLE, project, script, withBusybox } from "./project.ts";

const test = suite(withBusybox);

test("all output comes once, through restarts, and the abort flags give the status", async (ws) => {
  const app = project(ws, "fore", {
    services: {
      flaky: script("echo run >> /runs; wc -l < /runs; printf unfinished >&2; exit 2", { restart: "on-failure:2" }),
      quiet: script("echo hidden", { attach: false }),
      db: { ...IDLE, profiles: ["test"] },
      tests: script("echo testing; exit 3", { profiles: ["test"], depends_on: ["db"] }),
    },
  });
  const plain = await app.attempt("up");
  const runs = [1, 2, 3].map((count) => `flaky-1  | ${count}\nflaky-1 exited with code 2\n`);
  assert.equal([plain.status, plain.stdout], [0, `Attaching to flaky-1\n${runs.join("")}`], plain.stderr);
  assert.is(plain.stderr.match(/^flaky-1 {2}\| unfinished$/gm).length, 3);

  const aborted = await app.attempt("up --no-log-prefix --exit-code-from tests tests db");
  assert.is(aborted.status, 3, aborted.stderr);
  assert.match(aborted.stdout, /^testing\n.*tests-1 exited with code 3\n.*db-1 exited with code 143\n$/ms);
  assert.is((await app.attempt("up --abort-on-container-failure quiet tests")).status, 3);
  const orphaned = app.start("up --force-recreate db");
  await eventually(() => orphaned.output().includes("| up"));
  await killSupervisor(ws, "fore-db-1");
  assert.match((await orphaned.result).stdout, "db-1 exited with code 255");
  assertRefused(await app.attempt("scale db=many"), 1, /SERVICE=NUMBER/);
  assertRefused(await app.attempt("up -d --abort-on-container-exit"), 1, /--detach and --abort-on-container-exit/);
  await app.ok("--profile test down");
});

test("a terminal shows live progress and colours, and Ctrl-C stops dependents first, then kills", async (ws) => {
  const app = project(ws, "keys", {
    services: {
      db: script("trap 'echo refusing' TERM; echo up; while :; do sleep 999 & wait; done", { stop_grace_period: "1h" }),
      web: { ...IDLE, depends_on: ["db"] },
    },
  });
  const terminal = await openTerminal(ws);
  await terminal.type("cd keys; cubby compose up; echo status $?", "Enter");
  await terminal.shows(/\[\+\] up 3\/3\n ✔ Network keys_default +Created +\d.*\n ✔ Container keys-db-1 +Created/);
  await terminal.shows(/web-1 {2}\| up/);
  await terminal.shows(/db-1 {3}\| up/);
  await terminal.type("C-c");
  await terminal.shows(/press Ctrl\+C again to force.*web-1 Stopped.*db-1 {3}\| refusing/s);
  await terminal.type("C-c");
  await terminal.shows(/db-1 exited with code 137.*status 130/s);
  assert.match(await app.ok("--ansi always logs web"), "\x1b[36mweb-1  | \x1b[0mup");
  await terminal.type("clear; cubby compose run --rm --no-deps web tty", "Enter");
  await terminal.shows(/\/dev\/pts\/\d/);
  await app.ok("down");
});

test("logs -f follows a container's replacement, and ends with the project", async (ws) => {
  const app = project(ws, "follow", {
    services: { web: script("echo version $V; exec sleep 999", { environment: ["V"] }) },
  });
  await app.ok("up -d", { env: { V: "1" } });
  const logs = app.start("logs -f");
  await eventually(() => logs.output().includes("version 1"));
  await app.ok("up -d", { env: { V: "2" } });
  await eventually(() => logs.output().includes("version 2"));
  await app.ok("down");
  const versions = [1, 2].map((version) => `web-1  | version ${version}\nweb-1 exited with code 143\n`);
  assert.is((await logs.result).stdout, versions.join(""));
});

test("watch syncs, runs, restarts and rebuilds, and outlives a build that fails", async (ws) => {
  const watch = [
    { path: "src", target: "/app", action: "sync", ignore: ["**/*.tmp"], initial_sync: true },
    { path: "conf", target: "/etc/", action: "sync+restart" },
    { path: "task", target: "/task", action: "sync+exec", exec: { command: "sh /task" } },
    { path: "Dockerfile", action: "rebuild" },
  ];
  const { image, ...idle } = IDLE;
  const files = {
    Dockerfile: "FROM busybox\nENV V=1",
    ".dockerignore": "src/skipped",
    "src/first": "",
    conf: "",
    task: "",
  };
  const app = project(ws, "dev", { services: { web: { ...idle, build: ".", develop: { watch } } } }, files);
  const watching = app.start("watch");
  const says = (text) => eventually(() => watching.output().includes(text));
  const holds = (expected) =>
    eventually(
      async () =>
        (await app.attempt(["exec", "web", "sh", "-c", "find /app -type f | sort | xargs"])).stdout === `${expected}\n`,
    );
  await says("Watch enabled");
  assertRefused(await app.attempt("watch --no-up"), 1, /being watched already/);
  await holds("/app/first");

  app.write({ "src/a.tmp": "", "src/skipped/file": "", "src/.first.swp": "", "src/new/deep/file": "" });
  await holds("/app/first /app/new/deep/file");
  renameSync(ws.path("dev/src/new"), ws.path("dev/src/moved"));
  rmSync(ws.path("dev/src/first"));
  await holds("/app/moved/deep/file");
  app.write({ "src/moved/deep/second": "", task: "echo task has run" });
  await says("task has run");
  await holds("/app/moved/deep/file /app/moved/deep/second");
  app.write({ conf: "new" });
  await says('["web"] restarted');
  assert.is(await app.sh("web", "cat /etc/conf"), "new");

  app.write({ Dockerfile: "FROM busybox\nRUN false" });
  await says("The change was not applied");
  app.write({ Dockerfile: "FROM busybox\nENV V=2" });
  await says("successfully built");
  assert.equal(
    [
      await app.sh("web", "echo $V"),
      await ws.ok(["images", "-qf", "dangling=true", "-f", "label=com.docker.compose.project"]),
    ],
    ["2", ""],
  );
  watching.kill("SIGINT");
  assert.equal([(await watching.result).status, await app.list("State")], [0, { "web-1": "running" }]);
  await app.ok("down");
});

test.run();
