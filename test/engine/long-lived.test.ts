// The engine inside one process that serves many requests. The assertions on that process are in scenarios/.
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { AS_ROOT, stage } from "../hosts/stage.ts";
import { image, publish, tar } from "../support/images.ts";
import { DOCKER_SECCOMP } from "../support/refusals.ts";
import { startRegistry } from "../support/registry.ts";
import { basic, reply, startFront } from "../support/registry-front.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { ProcessTracker } from "../trust/leftovers.ts";
import { bundleDriver } from "./executable.ts";

const CONTAINERS = process.env.TEST_CONTAINERS ?? "300";

let driver = "";
const test = suite({
  shared: async (ws) => {
    [driver] = await Promise.all([bundleDriver(ws.mkdir("driver")), ws.image()]);
  },
});

async function drive(ws, ...args) {
  const { stdout, stderr } = await ws.spawn(driver, ["drive", ...args]).result;
  assert.is(stdout + stderr, "done\n");
}

test(
  "streams, results, warnings, errors and cancellation cross to a worker and back",
  async (ws) => {
    ws.write({ "app/Dockerfile": "FROM busybox\nRUN --mount=type=secret,id=word grep hush /run/secrets/word" });
    await drive(ws, "crossings");
  },
  { seconds: 180 },
);

function startPrivateFront(ws, host) {
  return startFront(ws, host, (request, response, pass) =>
    request.headers.authorization === basic("ann", "secret")
      ? pass()
      : reply(response, 401, {}, { "www-authenticate": 'Basic realm="test"' }),
  );
}

test("cancelled transfers leave no descriptor, scratch directory, lease or lock", async (ws) => {
  const { host } = await startRegistry(ws);
  const app = image([tar({ data: randomBytes(1 << 18) })]);
  for (const name of ["app:latest", "stalled:latest"]) await publish(host, name, app);
  const front = await startFront(ws, host, ({ method, url }, response, pass) => {
    if (url.startsWith("/v2/busy/")) return reply(response, 503, {}, { "retry-after": "100" });
    if (!url.startsWith("/v2/stalled/blobs/")) return pass();
    if (method === "PATCH") return;
    pass((answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      if (method !== "GET" || answer.headers["content-length"] < 1e5) answer.pipe(response);
      else answer.once("data", (chunk) => response.write(chunk.subarray(0, 1000)));
    });
  });
  await drive(ws, "cancelledTransfers", front.host);
});

test("a request's credentials go to their registry alone, before the user's own", async (ws) => {
  const { host } = await startRegistry(ws);
  await publish(host, "app:latest", image([tar({ a: "a" })]));
  const [own, other] = [await startPrivateFront(ws, host), await startPrivateFront(ws, host)];
  ws.write({ ".docker/config.json": JSON.stringify({ auths: { [own.host]: { auth: btoa("ann:secret") } } }) });
  await drive(ws, "requestCredentials", own.host, other.host, "ann", "secret");
});

test("a request's credentials reach its worker, and no other request", async (ws) => {
  const front = await startPrivateFront(ws, (await startRegistry(ws)).host);
  await drive(ws, "credentials", front.host, "ann", "secret");
});

test(
  "a worker runs where the host forbids user namespaces",
  async (shared) => {
    const ws = shared.another();
    ws.write({ "files/Dockerfile": "FROM scratch\nCOPY Dockerfile /" });
    assert.is(await stage(ws, { refuse: DOCKER_SECCOMP }).ok(`${driver} drive buildWithoutRun`), "done");
  },
  AS_ROOT,
);

test("a worker cleans up and ends when its parent is killed", async (ws) => {
  const tracker = new ProcessTracker(ws);
  const parent = ws.spawn(driver, ["drive", "buildForEver"]);
  await eventually(() => parent.output().includes("waiting"));
  assert.ok(tracker.processes().some(({ argv }) => argv.includes("__work")));
  parent.kill("SIGKILL");
  await tracker.assertNoneLeft();
  for (const directory of ["tmp", "leases"]) assert.equal(readdirSync(join(ws.store, directory)), []);
});

test("a worker that is killed is reported and reaped", (ws) => drive(ws, "killedWorker"));

test("builds in one context run a step once, and start from each other's results", (ws) => drive(ws, "sharedSteps"));

test("a new container is safe from prune while its context lasts, and takes settings that have no flag", (ws) =>
  drive(ws, "creation"));

test("a container's streams end with their context, and its files and figures have the API's shapes", (ws) =>
  drive(ws, "queries"));

test(
  "many containers and builds leave descriptors, children and leases as they were",
  async (ws) => {
    await drive(ws, "churn", CONTAINERS);
    assert.is(await ws.ok(["system", "check"]), "No faults found.");
  },
  { seconds: 330 },
);

test.run();
