// SIGKILL at seeded moments. `npm run soak` raises SOAK_KILLS to 1,000, and TEST_SEED picks other moments.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as assert from "uvu/assert";
import { rootArchive } from "../support/fixtures.ts";
import { image, publish, tar } from "../support/images.ts";
import { seededRandom } from "../support/random.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { assertEmptyStore, ProcessTracker } from "./leftovers.ts";

const KILLS = Number(process.env.SOAK_KILLS ?? 24);
const SEED = Number(process.env.TEST_SEED ?? 1);
/** A long run is shared between several stores. */
const LANES = Math.ceil(KILLS / 200);
const ROUNDS_BETWEEN_CLEANINGS = 40;
const test = suite();

const DOCKERFILE = `FROM busybox
ARG ROUND
RUN echo $ROUND > /round
COPY Dockerfile /
RUN chown app /round && exec su app -c 'cat /round'
`;
/** A line reaches stdout only after the volume has it. */
const WRITER = "for n in 1 2 3 4 5; do echo $0.$n >> /data/journal; echo $0.$n; usleep 20000; done";
const WRITING = ["-v", "kept:/data", "-v", "/anonymous", "busybox", "sh", "-c", WRITER];

/** Each prepares, and gives the command to kill. */
function operations(ws, remote) {
  const dirty = (name) =>
    ws.ok([
      "run",
      "--name",
      name,
      "--network=none",
      "-v",
      "/anonymous",
      "busybox",
      "cp",
      "-a",
      "/etc",
      "/bin/busybox",
      "/tmp",
    ]);
  const clear = (name) => ws.ok(["rmi", "-f", name]);
  return {
    pull: () => clear(remote).then(() => ["pull", remote]),
    import: () => clear("imported").then(() => ["import", rootArchive("busybox"), "imported"]),
    build: (name) => ["build", "-q", "-t", "built", "--build-arg", `ROUND=${name}`, "context"],
    commit: (name) => dirty(name).then(() => ["commit", name, "committed"]),
    run: (name) => ["run", "--name", name, "-p", "80", ...WRITING, name],
    "run --rm": (name) => ["run", "--rm", "--name", name, ...WRITING, name],
    rm: async (name) => {
      await ws.ok(["run", "-d", "--name", name, "-v", "/anonymous", "busybox", "su", "app", "-c", "sleep 999"]);
      return ["rm", "-fv", name];
    },
    prune: async (name) => {
      await dirty(name);
      await ws.ok(["commit", name]);
      return ["system", "prune", "-f", "--volumes"];
    },
  };
}

const ROLES = { supervisor: /supervis/, relay: /relay/ };
const OTHER_VICTIMS = {
  build: ["relay"],
  run: ["supervisor", "relay"],
  "run --rm": ["supervisor", "relay"],
  rm: ["supervisor", "relay"],
};

function kill(pid) {
  try {
    return process.kill(pid, "SIGKILL");
  } catch {
    return false;
  }
}

/** Resolves with what was killed, during what. */
async function soak(ws, seed, wanted) {
  const random = seededRandom(seed);
  const tracker = new ProcessTracker(ws);
  const { host } = await startRegistry(ws);
  const layers = [readFileSync(rootArchive("busybox")), tar({ noise: randomBytes(1 << 20) }), tar({ top: "top" })];
  await publish(host, "remote:1", image(layers));
  await ws.image();
  ws.write({ "context/Dockerfile": DOCKERFILE });
  const prepare = operations(ws, `${host}/remote:1`);
  const lines = async (args) => (await ws.ok(args)).split("\n").filter(Boolean);
  const [durations, kills, proven, written] = [{}, [], new Set(), []];

  /** The first turn of each operation is left alone, to learn how long it takes. So is one that ends too soon. */
  async function attempt(operation, name) {
    const args = await prepare[operation](name);
    const started = Date.now();
    const child = ws.start(args);
    let victim;
    if (operation in durations) {
      await Promise.race([sleep((durations[operation] * random.below(1000)) / 1000), child.result]);
      const role = random.pick([...(OTHER_VICTIMS[operation] ?? []), "cli"]);
      const find = () => tracker.processes().find(({ argv }) => ROLES[role].test(argv.slice(0, 2).join()));
      // One that has not started yet is killed as soon as it has.
      const other = role !== "cli" && (await eventually(() => find() ?? child.exitCode !== null));
      if (other.pid && kill(other.pid)) victim = role;
      else if (child.kill("SIGKILL")) victim = "cli";
    }
    const { status, signal, stdout, stderr } = await child.result;
    if (victim === "cli" && !signal) victim = undefined;
    if (operation.startsWith("run")) written.push(...stdout.split("\n").slice(0, -1));
    assert.not.match(stderr, /--debug|^\s+at /m, `${operation}, ${victim} killed: ${stderr}`);
    if (!victim) {
      assert.is(status, 0, `${operation}: ${stderr}`);
      durations[operation] = Date.now() - started;
    }
    return { args, victim };
  }

  async function verify(operation, name, args) {
    if (["pull", "import", "build", "prune"].includes(operation)) {
      if (random.below(3) === 0) await ws.ok(args);
    } else await ws.ok(["rm", "-fv", name]);
    const ids = await lines(["images", "-q", "--no-trunc"]);
    for (const id of proven) if (!ids.includes(id)) proven.delete(id);
    for (const id of ids.filter((id) => !proven.has(id))) {
      await ws.ok(["run", "--rm", "--network", "none", id, "true"]);
      proven.add(id);
    }
    if (!operation.startsWith("run")) return;
    const reader = ["run", "--rm", "--network=none", "-v", "kept:/data", "busybox", "cat", "/data/journal"];
    const journal = new Set(await lines(reader));
    assert.equal(
      written.filter((line) => !journal.has(line)),
      [],
    );
  }

  async function clean() {
    assert.is(await ws.ok(["system", "check"]), "No faults found.");
    await tracker.assertNoneLeft();
    await ws.ok(["system", "prune", "-f", "--volumes"]);
    assert.equal(await lines(["ps", "-aq"]), []);
    assert.equal(await lines(["volume", "ls", "-q"]), ["kept"]);
  }

  await ws.ok(["run", "--rm", "-v", "kept:/data", "busybox", "touch", "/data/journal"]);
  const names = Object.keys(prepare);
  for (let round = 0; kills.length < wanted; round++) {
    const [operation, name] = [names[round % names.length], `round-${round}`];
    const { args, victim } = await attempt(operation, name);
    if (victim) kills.push(`${operation} (${victim})`);
    await verify(operation, name, args).catch((error) => {
      throw new Error(`round ${round}, ${operation}, ${victim} killed: ${error.message}${error.details ?? ""}`);
    });
    if (round % ROUNDS_BETWEEN_CLEANINGS === ROUNDS_BETWEEN_CLEANINGS - 1) await clean();
  }
  await clean();
  await ws.ok(["volume", "rm", "kept"]);
  await ws.ok(["system", "prune", "-af"]);
  assertEmptyStore(ws);
  return kills;
}

test(
  `${KILLS} kills need no repair, lose nothing, and leave only what prune takes`,
  async (ws) => {
    const lanes = Array.from({ length: LANES }, (_, lane) =>
      soak(ws.another(lane % 5 === 4 ? "single" : undefined), SEED * 100 + lane, Math.ceil(KILLS / LANES)),
    );
    const outcomes = await Promise.allSettled(lanes);
    const tally = Map.groupBy(outcomes.flatMap(({ value = [] }) => value).sort(), String);
    if (LANES > 1) process.send?.({ note: [...tally].map(([what, { length }]) => `${what}: ${length}`).join(", ") });
    const failures = outcomes.flatMap(({ reason }) => (reason ? `${reason.stack}\n${reason.details ?? ""}` : []));
    assert.is(failures.length, 0, failures.join("\n"));
  },
  { seconds: 200 + 6 * KILLS },
);

test.run();
