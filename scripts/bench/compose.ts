// `cubby compose` beside Docker Compose on Podman's socket and on Docker. BENCH_COMPOSE_ROUNDS=1 makes a trial run.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { stringify } from "yaml";
import { condaProgram } from "../conda-packages.ts";
import { startService } from "./api-client.ts";
import { DOCKER_SOCKET, type Engine } from "./engines.ts";
import { BUSYBOX } from "./inputs.ts";
import { formatTime, median, milliseconds, printHeading, printRow, settleDisk } from "./measure.ts";

const ROUNDS = Number(process.env.BENCH_COMPOSE_ROUNDS ?? 5);

interface Contender {
  name: string;
  compose(file: string, line: string): Promise<unknown>;
}

/**
 * Groups of five: a proxy with a published port before an app, and a worker, over a database with a volume and a cache.
 * None has a health check, since Podman runs those only under systemd.
 */
function writeProject(directory: string, count: number): string {
  const service = { image: BUSYBOX, command: ["sh", "-c", "trap exit TERM; sleep 9999 & wait"] };
  const groups = Array.from({ length: count / 5 }, (_, index) => index);
  const services = groups.map((n) => ({
    [`db${n}`]: { ...service, volumes: [`data${n}:/data`] },
    [`cache${n}`]: service,
    [`app${n}`]: { ...service, depends_on: [`db${n}`, `cache${n}`] },
    [`worker${n}`]: { ...service, depends_on: [`db${n}`] },
    [`proxy${n}`]: { ...service, depends_on: [`app${n}`], ports: ["127.0.0.1::80"] },
  }));
  const volumes = Object.fromEntries(groups.map((n) => [`data${n}`, {}]));
  const file = join(directory, `project-${count}`, "compose.yaml");
  mkdirSync(join(file, ".."));
  writeFileSync(
    file,
    stringify({ services: Object.assign({}, ...services), volumes }, { aliasDuplicateObjects: false }),
  );
  return file;
}

const STEPS = [
  { name: "`up -d --wait`", line: "up -d --wait" },
  { name: "`up -d` with nothing to do", line: "up -d" },
  { name: "`down`", line: "down" },
];

/** For each step, each contender's median. A first round, which makes the volumes, does not count. */
async function measureSteps(contenders: Contender[], file: string, rounds: number): Promise<number[][]> {
  const samples = STEPS.map(() => contenders.map((): number[] => []));
  for (let round = 0; round <= rounds; round++) {
    for (const [index, { compose }] of contenders.entries()) {
      for (const [step, { line }] of STEPS.entries()) {
        settleDisk();
        await sleep(300);
        const time = await milliseconds(() => compose(file, line));
        if (round > 0) samples[step]?.[index]?.push(time);
      }
    }
  }
  return samples.map((step) => step.map(median));
}

export async function measureCompose(engines: Engine[], directory: string, held: AsyncDisposableStack): Promise<void> {
  const program = condaProgram("docker", "docker-compose");
  const contenders: Contender[] = [];
  for (const engine of program ? engines : engines.slice(0, 1)) {
    await engine.run("pull", BUSYBOX);
    const { name } = engine;
    const socket = name === "Podman" ? (await startService(engine, held)).socket : DOCKER_SOCKET;
    const start = name === "Cubby" ? '"$0" compose' : `env DOCKER_HOST=unix://${socket} ${program}`;
    const compose = (file: string, line: string) => engine.shell(`exec ${start} -f ${file} ${line}`);
    contenders.push({ name: name === "Cubby" ? name : `Compose on ${name}`, compose });
  }
  const few = await measureSteps(contenders, writeProject(directory, 5), ROUNDS);
  printHeading("Five services", ...contenders.map(({ name }) => name), "Share of the faster one's time");
  for (const [step, { name }] of STEPS.entries()) {
    const [own = 0, ...others] = few[step] ?? [];
    const share = others.length > 0 ? (own / Math.min(...others)).toFixed(2) : "";
    printRow(name, ...[own, ...others].map(formatTime), share);
  }
  const many = await measureSteps(contenders.slice(0, 1), writeProject(directory, 50), Math.min(ROUNDS, 3));
  printHeading("Cubby", "5 services", "50 services", "Growth of time");
  for (const [step, { name }] of STEPS.entries()) {
    const [small = 0, large = 0] = [few[step]?.[0], many[step]?.[0]];
    printRow(name, formatTime(small), formatTime(large), (large / small).toFixed(1));
  }
}
