// The same everyday work on each engine.
import type { Engine } from "./engines.ts";
import { BUSYBOX, DEBIAN } from "./inputs.ts";
import { formatTime, medians, milliseconds, printHeading, printRow, settleDisk } from "./measure.ts";

interface Work {
  name: string;
  rounds: number;
  /** The largest share of Podman's time that Cubby should take. */
  target: number;
  before?(engine: Engine): Promise<unknown>;
  timed(engine: Engine): Promise<unknown>;
}

function workOn(context: string): Work[] {
  const run = (engine: Engine): Promise<string> => engine.run("run", "--rm", BUSYBOX, "true");
  const build = (engine: Engine, ...flags: string[]): Promise<string> =>
    engine.run("build", "-q", "-t", "app", ...flags, context);
  const forget = async (engine: Engine, image: string): Promise<void> => {
    await engine.run("rmi", "-f", image).catch(() => {});
    await engine.run("builder", "prune", "-af").catch(() => {});
    settleDisk();
  };
  return [
    { name: "`run --rm busybox true`, default network", rounds: 31, target: 0.5, timed: run },
    {
      name: "`exec NAME true`",
      rounds: 15,
      target: 0.5,
      before: startIdle,
      timed: (engine) => engine.run("exec", "idle", "true"),
    },
    {
      name: "20 such runs at once",
      rounds: 3,
      target: 0.5,
      before: (engine) => engine.run("rm", "-f", "idle").catch(() => {}),
      timed: (engine) => Promise.all(Array.from({ length: 20 }, () => run(engine))),
    },
    {
      name: "Pull Debian from loopback",
      rounds: 7,
      target: 0.5,
      before: (engine) => forget(engine, DEBIAN),
      timed: (engine) => engine.run("pull", DEBIAN),
    },
    {
      name: "Build: COPY of 5,000 files and 10 RUNs, no cache",
      rounds: 3,
      target: 0.33,
      before: (engine) => forget(engine, "app"),
      timed: (engine) => build(engine, "--no-cache"),
    },
    { name: "The same build, nothing changed", rounds: 5, target: 0.12, timed: (engine) => build(engine) },
  ];
}

const idle = new Set<Engine>();

async function startIdle(engine: Engine): Promise<void> {
  if (!idle.has(engine))
    await engine.run("run", "-d", "--name", "idle", "--stop-timeout", "0", BUSYBOX, "sleep", "9999");
  idle.add(engine);
}

/** Cubby comes first. */
export async function compareEngines(engines: Engine[], context: string): Promise<void> {
  for (const engine of engines) await engine.run("run", "--rm", BUSYBOX, "true");
  settleDisk();
  printHeading("Work", ...engines.map(({ name }) => name), "Share of Podman's time", "Target");
  for (const { name, rounds, target, before, timed } of workOn(context)) {
    const times = await medians(engines, rounds, async (engine) => {
      await before?.(engine);
      return milliseconds(() => timed(engine));
    });
    const share = (times[0] ?? 0) / (times[engines.findIndex((engine) => engine.name === "Podman")] ?? Number.NaN);
    printRow(name, ...times.map(formatTime), Number.isNaN(share) ? "" : share.toFixed(2), String(target));
  }
}
