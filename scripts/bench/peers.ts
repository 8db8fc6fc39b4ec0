// The same everyday work on each engine.
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Engine } from "./engines.ts";
import { BUSYBOX, DEBIAN, LARGE, REGISTRY, serveLargeImage, writeContext } from "./inputs.ts";
import { formatTime, medians, milliseconds, printHeading, printRow, settleDisk } from "./measure.ts";

interface Work {
  name: string;
  rounds: number;
  once?(engines: Engine[]): Promise<unknown>;
  before?(engine: Engine): Promise<unknown>;
  timed(engine: Engine): Promise<unknown>;
}

function workOn(context: string, directory: string): Work[] {
  const run = (engine: Engine): Promise<string> => engine.run("run", "--rm", BUSYBOX, "true");
  const build = (engine: Engine, ...flags: string[]): Promise<string> =>
    engine.run("build", "-q", "-t", "app", ...flags, context);
  const forget = async (engine: Engine, image: string): Promise<void> => {
    await engine.run("rmi", "-f", image).catch(() => {});
    await engine.run("builder", "prune", "-af").catch(() => {});
    settleDisk();
  };
  const release = async (engine: Engine): Promise<void> => {
    const image = `${REGISTRY}/app-${engine.name.toLowerCase()}`;
    await build(engine, "-t", image);
    await engine.run("push", image);
  };
  return [
    { name: "`run --rm busybox true`, default network", rounds: 31, timed: run },
    {
      name: "`exec NAME true`",
      rounds: 15,
      before: startIdle,
      timed: (engine) => engine.run("exec", "idle", "true"),
    },
    {
      name: "20 such runs at once",
      rounds: 3,
      before: (engine) => engine.run("rm", "-f", "idle").catch(() => {}),
      timed: (engine) => Promise.all(Array.from({ length: 20 }, () => run(engine))),
    },
    {
      name: "Pull Debian from loopback",
      rounds: 7,
      before: (engine) => forget(engine, DEBIAN),
      timed: (engine) => engine.run("pull", DEBIAN),
    },
    {
      name: "Build: COPY of 5,000 files and 10 RUNs, no cache",
      rounds: 3,
      before: (engine) => forget(engine, "app"),
      timed: (engine) => build(engine, "--no-cache"),
    },
    { name: "The same build, nothing changed", rounds: 5, timed: (engine) => build(engine) },
    {
      name: "Add a file to the 5,000, build and push",
      rounds: 3,
      once: (engines) => Promise.all(engines.map(release)),
      before: async () => writeFileSync(join(context, "src", randomUUID()), "new"),
      timed: release,
    },
    {
      name: "A cold CI job: pull 10 layers and 1 GB, run one command",
      rounds: 3,
      once: async () => serveLargeImage(directory),
      before: empty,
      timed: (engine) => engine.run("run", "--rm", LARGE, "true"),
    },
  ];
}

async function empty(engine: Engine): Promise<void> {
  await engine.run("system", ...(engine.name === "Cubby" ? ["reset", "-f"] : ["prune", "-af"]));
  settleDisk();
}

const idle = new Set<Engine>();

async function startIdle(engine: Engine): Promise<void> {
  if (!idle.has(engine))
    await engine.run("run", "-d", "--name", "idle", "--stop-timeout", "0", BUSYBOX, "sleep", "9999");
  idle.add(engine);
}

/** Cubby comes first. */
export async function compareEngines(engines: Engine[], directory: string): Promise<void> {
  for (const engine of engines) await engine.run("run", "--rm", BUSYBOX, "true");
  settleDisk();
  printHeading("Work", ...engines.map(({ name }) => name), "Share of Podman's time");
  for (const { name, rounds, once, before, timed } of workOn(writeContext(directory, 5000), directory)) {
    if (!new RegExp(process.env.BENCH_ROWS ?? "").test(name)) continue;
    await once?.(engines);
    const times = await medians(engines, rounds, async (engine) => {
      await before?.(engine);
      return milliseconds(() => timed(engine));
    });
    const share = (times[0] ?? 0) / (times[engines.findIndex((engine) => engine.name === "Podman")] ?? Number.NaN);
    printRow(name, ...times.map(formatTime), Number.isNaN(share) ? "" : share.toFixed(2));
  }
}
