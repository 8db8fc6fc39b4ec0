// Runners that start cold, and share nothing but one cache in a registry.
import * as assert from "uvu/assert";
import { skopeo, startRegistry } from "../support/registry.ts";
import { startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { Project } from "./building.ts";

const test = suite();

const RUNNERS = 8;
const KILLED = 3;
const UNCHANGED = ["COPY lock /", "RUN sha256sum /lock > /installed; head -c 300000 /dev/urandom > /packages"];

test(
  "eight builds race to export a cache, one is killed at it, and a ninth finds every unchanged step",
  async (ws) => {
    const registry = await startRegistry(ws);
    const { host } = registry;
    await ws.image();
    await ws.ok(["tag", "busybox", `${host}/base`]);
    await ws.ok(["push", `${host}/base`]);
    const dockerfile = `FROM ${host}/base AS maker\n${UNCHANGED.join("\n")}\nCOPY commit /\nRUN cat /commit /installed > /app
      FROM ${host}/base\nCOPY --from=maker /app /`;
    const checkout = (commit) => new Project(ws.another(), dockerfile, { lock: "same", commit: `${commit} ` });
    const flags = (commit, front) => [
      ...["--push", "-t", `${host}/app:${commit}`, "--cache-from", `type=registry,ref=${front.host}/cache`],
      ...["--cache-to", `type=registry,ref=${front.host}/cache,mode=max`],
    ];

    // The cache's manifests are held back until all have come, and the doomed runner's last upload for ever.
    const held = [];
    const front = await startFront(ws, host, ({ method, url }, _response, pass) =>
      method === "PUT" && url.includes("/manifests/") && held.length < RUNNERS - 1 ? held.push(pass) : pass(),
    );
    const stalling = await startFront(ws, host, ({ method }, _response, pass) => method === "PUT" || pass());
    const doomed = checkout(KILLED);
    const victim = doomed.workspace.start(["build", ...flags(KILLED, stalling), "."], { cwd: doomed.dir });
    const commits = [...Array(RUNNERS).keys()];
    const builds = Promise.all(
      commits.filter((commit) => commit !== KILLED).map((commit) => checkout(commit).build(flags(commit, front))),
    );
    await Promise.race([builds, eventually(() => held.length === RUNNERS - 1)]);
    await eventually(() => stalling.seen.some(({ method }) => method === "PUT"));
    victim.kill("SIGKILL");
    for (const pass of held) pass();
    await builds;

    const ninth = await checkout(RUNNERS).build(flags(RUNNERS, front));
    assert.equal(ninth.cached.toSorted(), UNCHANGED);
    assert.equal(ninth.ran.toSorted(), [
      "COPY --from=maker /app /",
      "COPY commit /",
      "RUN cat /commit /installed > /app",
    ]);
    await doomed.build(flags(KILLED, front));

    const installed = await ws.ok(["run", "--rm", "busybox", "sh", "-c", "printf same > /lock; sha256sum /lock"]);
    for (const commit of [...commits, RUNNERS]) {
      assert.is(await ws.ok(["run", "--rm", "-q", `${host}/app:${commit}`, "cat", "/app"]), `${commit} ${installed}`);
    }
    await skopeo("copy", "--src-tls-verify=false", `docker://${host}/app:${KILLED}`, `oci:${ws.path("checked")}`);
  },
  { seconds: 180 },
);

test.run();
