// Dependencies, convergence, and what `up` does after faults.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { ProcessTracker } from "../trust/leftovers.ts";
import { check, IDLE, project, script, withBusybox } from "./project.ts";

const test = suite(withBusybox);
const needs = (service, condition, more = {}) => ({ [service]: { condition: `service_${condition}`, ...more } });
const changed = (before, after) => Object.keys(after).filter((name) => after[name] !== before[name]);

test("services start as their conditions allow, find each other, and stop in the reverse order", async (ws) => {
  const app = project(ws, "order", {
    services: {
      db: script("httpd -h /etc; touch /tmp/ready; exec sleep 999", {
        healthcheck: { ...check("test -e /tmp/ready"), start_period: "1m" },
      }),
      job: script("wget -q db/group", { depends_on: needs("db", "healthy") }),
      extra: script("exit 4"),
      web: { ...IDLE, depends_on: { ...needs("job", "completed_successfully"), ...needs("db", "started") } },
      last: {
        ...IDLE,
        depends_on: { ...needs("web", "started"), ...needs("extra", "completed_successfully", { required: false }) },
      },
    },
  });
  const dry = await app.attempt("up --dry-run");
  assert.match(dry.stderr, " Container order-web-1 Started");
  assert.equal([await app.list("State"), await ws.ok(["network", "ls", "-q", "-f", "name=order"])], [{}, ""]);

  const up = await app.attempt("up -d");
  assert.is(up.status, 0, up.stderr);
  assert.match(up.stderr, /optional dependency "extra" failed.*exit 4/);
  const events = async () =>
    (await app.events("start", "die", "health_status: healthy")).filter((one) => !one.startsWith("extra"));
  assert.equal(await events(), [
    "db start",
    "db health_status: healthy",
    "job start",
    "job die",
    "web start",
    "last start",
  ]);
  const commands = new ProcessTracker(ws).processes().filter(({ argv }) => argv.includes("compose"));
  assert.equal(commands, []);

  const { Labels } = (await ws.inspect("order-web-1")).Config;
  const label = (name) => Labels[`com.docker.compose.${name}`];
  assert.equal(["project", "service", "container-number", "oneoff", "project.config_files", "depends_on"].map(label), [
    ...["order", "web", "1", "False", ws.path("order/compose.yaml")],
    "job:service_completed_successfully:false,db:service_started:false",
  ]);
  assert.is(await app.ok("config --hash web"), `web ${label("config-hash")}`);

  await ws.ok(["compose", "-p", "order", "down"]); // by its labels alone
  assert.equal((await ws.ok(["events", "--since=1", "--until=0s", "-f", "event=stop"])).match(/name=order-\w+/g), [
    "name=order-last",
    "name=order-web",
    "name=order-db",
  ]);
  assert.equal([await app.list("State"), await ws.ok(["network", "ls", "-q", "-f", "name=order"])], [{}, ""]);
});

test("a dependency or a --wait that fails says why, and its dependents do not start", async (ws) => {
  const app = project(ws, "fails", {
    services: {
      sick: { ...IDLE, healthcheck: check("echo no luck; false") },
      slow: { ...IDLE, healthcheck: { ...check("false"), start_period: "1h" } },
      job: script("exit 3"),
      plain: IDLE,
      a: { ...IDLE, depends_on: needs("sick", "healthy") },
      b: { ...IDLE, depends_on: needs("job", "completed_successfully") },
      c: { ...IDLE, depends_on: needs("plain", "healthy") },
    },
  });
  assertRefused(
    await app.attempt("up -d a"),
    1,
    /dependency failed to start: container fails-sick-1 is unhealthy: no luck/,
  );
  assertRefused(await app.attempt("up -d b"), 1, /service "job" didn't complete successfully: exit 3/);
  assertRefused(await app.attempt("up -d c"), 1, /fails-plain-1 has no healthcheck configured/);
  assertRefused(
    await app.attempt("up --wait --wait-timeout 1 slow job"),
    1,
    /fails-job-1 exited \(3\)|not healthy after 1s/,
  );
  assertRefused(await app.attempt("up --wait --wait-timeout 1 slow"), 1, /application not healthy after 1s/);
  assert.equal(Object.keys(await app.list("State", "--status=created")), ["a-1", "b-1", "c-1"]);
  await app.ok("down");
});

test("only what changed is replaced, and data goes only when that is asked for", async (ws) => {
  const file = {
    services: {
      db: { ...IDLE, environment: ["A"], volumes: ["data:/data", "/anonymous"] },
      side: { ...IDLE, network_mode: "service:db" },
      follower: { ...IDLE, depends_on: needs("db", "started", { restart: true }) },
      plain: { ...IDLE, depends_on: ["db"], configs: ["note"] },
    },
    volumes: { data: {} },
    configs: { note: { content: "one" } },
  };
  const app = project(ws, "change", file);
  const up = async (flags = "", options = {}) => {
    const before = await app.list("ID");
    const { status, stderr } = await app.attempt(`up -d ${flags}`.trim(), options);
    assert.is(status, 0, stderr);
    return { stderr, changed: changed(before, await app.list("ID")) };
  };
  const volumes = async () => (await ws.ok(["volume", "ls", "-q"])).split("\n").filter(Boolean);
  await up();
  await app.sh("db", "touch /data/kept /anonymous/kept");
  assert.equal((await up()).changed, []);

  const env = { A: "2" };
  const second = await up("", { env: { ...env, COMPOSE_PARALLEL_LIMIT: "1" } });
  assert.equal(second.changed, ["db-1", "side-1"]);
  assert.match(second.stderr, /follower-1 Stopped.*db-1 Recreated.*follower-1 Started/s);
  assert.match(second.stderr, "plain-1 Running");
  assert.is(await app.sh("db", "echo $A /*/kept"), "2 /anonymous/kept /data/kept");
  assert.equal((await up("--no-recreate")).changed, []);

  file.services.db.cap_add = ["NOTHING"];
  app.edit(file);
  assertRefused(await app.attempt("up -d", { env }), 1, /compose\.yaml:\d+: services\.db.*NOTHING/);
  assert.equal(new Set(Object.values(await app.list("State"))), new Set(["running"]));
  delete file.services.db.cap_add;

  app.edit({
    ...file,
    configs: { note: { content: "two" } },
    volumes: { data: { labels: ["new"] } },
    networks: { default: { labels: ["new"] } },
  });
  const third = await up("-y", { env });
  assert.equal(third.changed, ["plain-1"]);
  assert.match(
    third.stderr,
    /volume change_data differs.*Network change_default Removed.*Network change_default Created/s,
  );
  assert.equal(new Set(Object.values(await app.list("State"))), new Set(["running"]));
  assert.is(await app.sh("plain", "cat /note"), "two");

  await up("-V db");
  assert.equal([await app.sh("db", "echo /*/kept"), (await volumes()).length], ["/data/kept", 2]);
  await up("--force-recreate db");
  await app.ok("down -v");
  assert.equal(await volumes(), []);
});

test("replicas come and go, and orphans are reported until they are removed", async (ws) => {
  const app = project(ws, "scale", {
    services: { web: { ...IDLE, deploy: { replicas: 2 } }, old: IDLE, hidden: { ...IDLE, profiles: ["more"] } },
  });
  await app.ok("--parallel 1 --profile more up -d");
  app.edit({ services: { web: IDLE, hidden: { ...IDLE, profiles: ["more"] } } });
  assert.match((await app.attempt("up -d --scale web=3")).stderr, /orphan containers \(scale-old-1\)/);
  assert.equal(Object.keys(await app.list("State")), ["hidden-1", "old-1", "web-1", "web-2", "web-3"]);
  await app.ok("scale web=2");
  assert.is(await app.ok("exec --index 2 web hostname"), (await app.list("ID"))["web-2"]);
  await app.ok("up -d --remove-orphans");
  assert.equal(Object.keys(await app.list("State")), ["hidden-1", "web-1"]);
  assert.match((await app.attempt("down")).stderr, "scale_default Resource is still in use");
  await app.ok("--profile * down");
  assert.equal(await app.list("State"), {});
});

test("several ups at once make one project, and an up after a killed one finishes it", async (ws) => {
  const service = { ...IDLE, environment: ["ROUND"], volumes: ["/anonymous"], secrets: ["key"] };
  const app = project(ws, "race", {
    services: { a: service, b: { ...service, depends_on: ["a"] } },
    secrets: { key: { environment: "HOME" } },
  });
  await Promise.all([1, 2, 3].map(() => app.ok("up -d")));
  const whole = { "a-1": "running", "b-1": "running" };
  assert.equal(await app.list("State"), whole);
  await app.sh("a", "touch /anonymous/kept");
  for (const [round, moment] of ["a-1 Recreate", "a-1 Recreated", "a-1 Starting"].entries()) {
    const options = { env: { ROUND: String(round) } };
    const up = app.start("up -d", options);
    up.stderr.on("data", () => up.output("stderr").includes(moment) && up.kill("SIGKILL"));
    await up.result;
    await app.ok("up -d", options);
    assert.equal(await app.list("State"), whole);
    assert.is(
      await app.sh("a", "echo $ROUND /anonymous/* $(cat /run/secrets/key)"),
      `${round} /anonymous/kept ${ws.dir}`,
    );
  }

  // A container that is slow to stop keeps `up` at the point where it and its replacement both exist.
  const stubborn = (tag) => ({
    services: { a: script("trap '' TERM; echo up; sleep 999", { labels: [tag], stop_grace_period: "1h" }) },
  });
  app.edit(stubborn("one"));
  await app.ok("up -d --remove-orphans");
  await eventually(() => app.ok("logs"));
  app.edit(stubborn("two"));
  for (const removesOld of [false, true]) {
    const up = app.start("up -d --force-recreate");
    await eventually(async () => Object.keys(await app.list("State")).length === 2);
    up.kill("SIGKILL");
    await up.result;
    if (removesOld) await ws.ok(["rm", "-f", "race-a-1"]);
    await app.ok("up -d -t 0");
    assert.equal(await app.list("State"), { "a-1": "running" });
    await eventually(() => app.ok("logs"));
  }
  await app.ok("down -v -t 0");
});

test.run();
