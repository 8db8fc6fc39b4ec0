import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { rootArchive } from "../support/fixtures.ts";
import { image, publish, tar } from "../support/images.ts";
import { freePort } from "../support/ports.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { assertEmptyStore, ProcessTracker } from "./leftovers.ts";

const test = suite();

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function assertOneWinner(results, refusal) {
  const losers = results.filter(({ status }) => status !== 0);
  assert.is(losers.length, results.length - 1, losers.map(({ stderr }) => stderr).join(""));
  for (const { status, stderr } of losers) assert.ok(status === 125 && refusal.test(stderr), stderr);
}

test(
  "100 runs at once, among builds, pulls, rmi and prune",
  async (ws) => {
    const tracker = new ProcessTracker(ws);
    const { host } = await startRegistry(ws);
    const remote = `${host}/remote:1`;
    await publish(host, "remote:1", image([readFileSync(rootArchive("busybox")), tar({ top: "top" })]));
    await ws.image();
    await ws.ok(["pull", remote]);
    ws.write({ "context/Dockerfile": `FROM ${remote}\nARG N\nRUN echo $N > /n\n` });
    const port = await freePort();

    const script = "echo $0 >> /shared/all; echo $0 $(readlink /proc/self/ns/user)";
    const runs = times(90, (n) => {
      const flags = [n % 3 ? "--rm" : `--name=kept-${n}`, "-v", "shared:/shared", ...(n % 5 ? [] : ["-v", "/own"])];
      return ws.cubby(["run", ...flags, n % 4 ? "busybox" : remote, "sh", "-c", script, String(n)]);
    });
    const rivals = (...flags) =>
      Promise.all(times(5, () => ws.cubby(["run", "-d", ...flags, "busybox", "sleep", "999"])));
    const [forName, forPort] = [rivals("--name", "one"), rivals("-p", `${port}:80`)];
    const builds = times(3, (n) => ws.cubby(["build", "-q", "-t", `built:${n}`, "--build-arg", `N=${n}`, "context"]));
    let racing = true;
    const results = Promise.all(runs).finally(() => (racing = false));
    const cleanups = [
      ["pull", remote],
      ["rmi", "-f", remote],
      ["system", "prune", "-f", "--volumes"],
    ].map(async (args) => {
      const outcomes = [];
      while (racing) outcomes.push(await ws.cubby(args));
      return outcomes;
    });

    const others = [...(await Promise.all(builds)), ...(await Promise.all(cleanups)).flat()];
    const failures = [...(await results), ...others].filter(
      ({ status, stderr }) => status !== 0 || /WARNING/.test(stderr),
    );
    assert.equal(
      failures.map(({ status, stderr }) => `${status} ${stderr}`),
      [],
    );
    const answers = (await results).map(({ stdout }) => stdout.trim().split(" "));
    assert.equal(
      answers.map(([n]) => Number(n)),
      times(90, Number),
    );
    assert.is(new Set(answers.map(([, namespace]) => namespace)).size, 1);
    assertOneWinner(await forName, /name "\/one" is already in use/);
    assertOneWinner(await forPort, /port is already allocated|address already in use/);
    assert.is(
      await ws.ok(["run", "--rm", "-v", "shared:/shared", "built:2", "sh", "-c", "wc -l < /shared/all; cat /n"]),
      "90\n2",
    );

    tracker.processes();
    await ws.ok(["rm", "-f", ...(await ws.ok(["ps", "-aq"])).split("\n")]);
    await tracker.assertNoneLeft();
    await ws.ok(["volume", "rm", "shared"]);
    await ws.ok(["system", "prune", "-af", "--volumes"]);
    assertEmptyStore(ws);
  },
  { seconds: 300 },
);

test.run();
