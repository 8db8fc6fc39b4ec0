// The commands that look at a project, control it, and run things in it.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { check, IDLE, project, script, withBusybox } from "./project.ts";

const test = suite(withBusybox);

test("the listings have Compose's columns and fields", async (ws) => {
  const app = project(ws, "shop", {
    services: {
      db: script("echo one; echo two >&2; exec sleep 999", { healthcheck: check("true"), volumes: ["data:/data"] }),
      web: { ...IDLE, ports: ["127.0.0.1::80"], depends_on: { db: { condition: "service_healthy" } } },
      job: script("exit 5"),
    },
    volumes: { data: {} },
  });
  const up = await app.attempt("--progress json up -d");
  assert.match(up.stderr, '{"id":"Container shop-web-1","status":"Done","text":"Started"}\n');
  const waited = await app.attempt("wait job");
  assert.equal(
    [waited.status, waited.stdout.replace(/[0-9a-f]{64}/, "ID")],
    [5, 'container "ID" exited with status code 5\n'],
  );

  assert.match(
    await app.ok("ps"),
    /^NAME +IMAGE +COMMAND +SERVICE +CREATED +STATUS +PORTS\nshop-db-1 .*\(healthy\) *\nshop-web-1 .*->80\/tcp$/,
  );
  const [db, job, web] = (await app.ok("ps -a --format json")).split("\n").map((line) => JSON.parse(line));
  assert.equal([db.Health, db.Project, job.ExitCode, job.State, web.Service], ["healthy", "shop", 5, "exited", "web"]);
  const PublishedPort = Number((await app.ok("port web 80")).split(":")[1]);
  assert.equal(web.Publishers, [{ URL: "127.0.0.1", TargetPort: 80, PublishedPort, Protocol: "tcp" }]);
  assert.is(await app.ok("ps --services --filter status=exited"), "job");
  assert.equal(JSON.parse(await app.ok("ls -a --filter name=sho --format json")), [
    { Name: "shop", Status: "exited(1), running(2)", ConfigFiles: ws.path("shop/compose.yaml") },
  ]);
  assert.match(
    await app.ok("images db"),
    /^CONTAINER {11}REPOSITORY .*\nshop-db-1 +busybox +latest +linux\/\w+ +[0-9a-f]{12} .* ago$/,
  );
  assert.equal([await app.ok("volumes -q"), await app.ok("volumes -q web")], ["shop_data", ""]);
  assert.match(await app.ok("top web"), /^SERVICE {2}# {3}UID .*^web {6}1 .*sleep 999/ms);
  assert.is(await app.ok("stats --no-stream --format {{.Name}} db"), "shop-db-1");
  await eventually(async () => (await app.ok("logs")).split("\n").length === 3);
  assert.equal((await app.ok("logs")).split("\n").sort(), ["db-1   | one", "db-1   | two", "web-1  | up"]);
  assert.match(await app.ok("logs -t -n 1 --no-log-prefix db"), /^20\S+Z (one|two)$/);
  assertRefused(await app.attempt("port web 81"), 1, /no port 81\/tcp for container shop-web-1/);
  assertRefused(await app.attempt("logs wbe"), 1, /no such service: wbe.*"web"/);
  assertRefused(await app.attempt("exec job true"), 1, /service "job" is not running/);
  await app.ok("wait --down-project job").catch(() => {});
  assert.equal(await app.list("State"), {});
});

test("services stop, start, restart, pause, take files and go", async (ws) => {
  const app = project(ws, "steer", {
    services: {
      db: IDLE,
      web: { ...IDLE, depends_on: { db: { condition: "service_started", restart: true } } },
      other: { ...IDLE, depends_on: ["db"] },
    },
  });
  const states = async () => Object.values(await app.list("State")).join(" ");
  assertRefused(await app.attempt("start db"), 1, /service "db" has no container to start/);
  await app.ok("up --no-start");
  await app.ok("start web");
  assert.is(await states(), "running created running");
  await app.ok("restart db");
  assert.equal(await app.events("restart"), ["db restart", "web restart"]);
  await app.ok("pause db");
  assert.is(await states(), "paused created running");
  await app.ok("unpause");
  await app.ok("cp compose.yaml web:/copy");
  await app.ok("cp web:/copy back");
  assert.is(ws.read("steer/back"), ws.read("steer/compose.yaml"));
  await app.ok("stop db");
  assert.is(await states(), "exited created running");
  await app.ok("rm", { input: "n\n" });
  await app.ok("rm db", { input: "y\n" });
  await app.ok("kill");
  assert.equal(await app.list("ExitCode"), { "other-1": "0", "web-1": "137" });
  await app.ok("rm -f");
  assert.is(await states(), "");
});

test("run starts dependencies and passes on input, flags and the status, as exec does", async (ws) => {
  const app = project(ws, "once", {
    services: {
      db: script("httpd -h /etc; exec sleep 999", {
        healthcheck: { ...check("wget -qO- localhost/group"), start_period: "1m" },
      }),
      app: {
        ...IDLE,
        restart: "always",
        ports: ["8080"],
        environment: { A: "file" },
        depends_on: { db: { condition: "service_healthy" } },
      },
    },
  });
  app.write({ "more.env": "B=env-file", "here/file": "mounted\n" });
  const flags = "run --rm -e A=flag --env-from-file more.env -u app -w /mnt -v ./here:/mnt:ro --entrypoint".split(" ");
  const text = "cat - file; echo $A $B $(whoami); wget -qO- db/group | head -1; exit 7";
  const result = await app.attempt([...flags, "sh -c", "app", text], { input: "piped\n" });
  assert.equal([result.status, result.stdout], [7, "piped\nmounted\nflag env-file app\nroot:x:0:\n"], result.stderr);
  assert.equal(await app.list("State"), { "db-1": "running" });

  const { Name, HostConfig, Config } = await ws.inspect(await app.ok("run -d -l mine=1 app"));
  assert.match(Name, /^\/once-app-run-[0-9a-f]{12}$/);
  assert.equal([HostConfig.PortBindings, HostConfig.RestartPolicy.Name, Config.Labels.mine], [{}, "no", "1"]);
  const exec = await app.attempt(
    ["exec", "-T", "-e", "X=1", "-u", "app", "db", "sh", "-c", "cat; echo $X $(whoami); exit 3"],
    { input: "in\n" },
  );
  assert.equal([exec.status, exec.stdout], [3, "in\n1 app\n"]);
  await app.ok("-f - down --remove-orphans", { input: ws.read("once/compose.yaml") });
  assert.equal(await app.list("State"), {});
});

test("images are built with secrets, keys and other services as contexts, and are pushed, pulled and removed", async (ws) => {
  const { host } = await startRegistry(ws);
  const [image, also] = [`${host}/app:1`, `${host}/also:1`];
  const app = project(
    ws,
    "images",
    {
      services: {
        base: { profiles: ["base"], build: { dockerfile_inline: "FROM busybox\nRUN echo base > /made" } },
        app: {
          image,
          command: "cat /made",
          build: {
            context: "app",
            dockerfile: "Other",
            target: "first",
            args: ["FROM_FILE=file"],
            additional_contexts: { parent: "service:base", more: "more" },
            secrets: [{ source: "key", target: "renamed" }],
            ssh: ["mine=key"],
            cache_to: ["type=inline"],
            tags: [also],
          },
        },
        broken: { profiles: ["broken"], build: { dockerfile_inline: "FROM busybox\nRUN echo oops; false" } },
      },
      secrets: { key: { environment: "KEY" } },
    },
    {
      ".env": "KEY=secret-",
      "more/file": "more\n",
      "app/Other": `FROM parent AS first\nARG FROM_FILE FROM_FLAG\nCOPY --from=more file /
RUN --mount=type=secret,id=renamed --mount=type=ssh,id=mine,required test -S $SSH_AUTH_SOCK && \\
  echo $FROM_FILE $FROM_FLAG $(cat /run/secrets/renamed /file) >> /made\nFROM busybox\nRUN false`,
    },
  );
  await ws.shell("ssh-keygen -q -t ed25519 -N '' -f images/key", { env: { PATH: process.env.PATH } });
  const checked = await app.attempt("build --check");
  assert.match(checked.stdout, /^base\n\nCheck complete, no warnings found.\n\napp\n\nCheck complete/);
  assert.equal([checked.status, await ws.ok(["images", "-q", "images-base"])], [0, ""], checked.stdout);
  const built = await app.attempt("build --build-arg FROM_FLAG=flag --push");
  assert.is(built.status, 0, built.stderr);
  assert.match(built.stderr, /\[base 2\/2\] RUN.*\[app first.*Image \S+app:1 Built.*app:1 Pushed/s);
  assert.is((await ws.inspect(also)).Config.Labels["com.docker.compose.service"], "app");
  assertRefused(await app.attempt("up broken"), 1, /oops.*compose\.yaml:\d+: services\.broken\.build: /s);

  await app.ok("--profile base down --rmi local");
  assert.is(await ws.ok(["images", "-q", "images-base"]), "");
  await ws.ok(["rmi", image, also]);
  app.edit({
    services: {
      app: { image, command: "cat /made", pull_policy: "daily" },
      gone: { image: `${host}/gone`, profiles: ["gone"] },
    },
  });
  const first = await app.attempt("run --rm app");
  assert.equal(
    [first.stdout, /app:1 Pulled/.test(first.stderr)],
    ["base\nfile flag secret-more\n", true],
    first.stderr,
  );
  assert.match((await app.attempt("pull")).stderr, "Skipped Image is already present locally");
  assert.match((await app.attempt("create --pull always")).stderr, "app:1 Pulled");
  assertRefused(await app.attempt("pull gone"), 1, /gone/);
  await app.ok("pull --ignore-pull-failures gone");
  await app.ok("down --rmi all");
  assert.is(await ws.ok(["images", "-q", image]), "");
});

test.run();
