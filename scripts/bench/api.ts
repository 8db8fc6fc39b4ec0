// The Engine API beside Podman's service. BENCH_API_SCALE=0.01 makes a trial run.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Service, startService } from "./api-client.ts";
import type { Engine } from "./engines.ts";
import { BUSYBOX, DEBIAN, REGISTRY, writeContext } from "./inputs.ts";
import { median, medians, megabytesOf, milliseconds, printHeading, printRow, settleDisk } from "./measure.ts";

const scaled = (count: number): number => Math.ceil(count * Number(process.env.BENCH_API_SCALE ?? 1));
const formatShort = (time: number): string => `${time.toFixed(1)} ms`;

async function create({ name, ask }: Service, query = ""): Promise<string> {
  // The network that Podman's command line uses. Its API would choose a bridge, which needs iptables.
  const HostConfig = name === "Podman" ? { NetworkMode: "pasta" } : {};
  return JSON.parse(await ask(`POST /containers/create${query}`, { Image: BUSYBOX, Cmd: ["true"], HostConfig })).Id;
}

async function cycle(service: Service): Promise<void> {
  const path = `/containers/${await create(service)}`;
  for (const line of [`POST ${path}/start`, `POST ${path}/wait`, `DELETE ${path}`]) await service.ask(line);
}

/** Cubby comes first. */
async function compare(services: Service[]): Promise<void> {
  const row = async (name: string, work: (service: Service) => Promise<unknown>): Promise<void> => {
    const times = await medians(services, scaled(31), (service) => milliseconds(() => work(service)));
    const [own = 0, other] = times;
    printRow(name, ...times.map(formatShort), other ? (own / other).toFixed(2) : "");
  };
  printHeading("Through the API", ...services.map(({ name }) => name), "Share of Podman's time");
  for (const service of services) await cycle(service);
  await row("Create, start, wait and remove", cycle);
  // Without a pause, the boot of the spare supervisor is no longer hidden.
  await row("The same, ten times in a row", async (service) => {
    for (let count = 0; count < 10; count++) await cycle(service);
  });
  const count = scaled(100);
  for (const service of services)
    for (let index = 0; index < count; index++) await create(service, `?name=listed-${index}`);
  await row(`List ${count} containers`, ({ ask }) => ask("GET /containers/json?all=1"));
  await row("Inspect one", ({ ask }) => ask("GET /containers/listed-0/json"));
}

async function pingUnderLoad(cubby: Engine, { ask }: Service, directory: string): Promise<void> {
  const [large, megabytes] = [`${REGISTRY}/large`, scaled(1000)];
  await cubby.shell(`head -c ${megabytes}000000 /dev/urandom > blob; tar -c blob | "$0" import - ${large}; rm blob
    "$0" push ${large}; "$0" rmi ${large}; "$0" pull ${DEBIAN}`);
  const context = execFileSync("tar", ["-c", "-C", writeContext(directory, scaled(5000)), "."], { maxBuffer: 1 << 30 });
  settleDisk();
  let isBusy = true;
  const work = Promise.all([
    ask(`POST /images/create?fromImage=${large}&tag=latest`),
    ask("POST /build?nocache=1", context),
  ]);
  const times: number[] = [];
  const ping = async (): Promise<void> => {
    for (; isBusy; await sleep(10)) times.push(await milliseconds(() => ask("GET /_ping")));
  };
  await Promise.all([ping(), work.finally(() => (isBusy = false))]);
  printHeading("Ping", "Median", "Slowest");
  printRow(`During a pull of ${megabytes} MB and a build`, formatShort(median(times)), formatShort(Math.max(...times)));
}

async function growth(service: Service): Promise<void> {
  const [steps, each, atOnce] = [5, scaled(500), 2];
  printHeading("Containers run through one server", "Its memory", "Its descriptors");
  const runSome = async (): Promise<void> => {
    for (let count = 0; count < each; count++) await cycle(service);
  };
  for (let step = 1; step <= steps; step++) {
    await Promise.all(Array.from({ length: atOnce }, runSome));
    const memory = `${megabytesOf(service.pid, "status", /^VmRSS/).toFixed(0)} MB`;
    printRow(String(step * each * atOnce), memory, String(readdirSync(`/proc/${service.pid}/fd`).length));
  }
}

export async function measureApi(
  cubby: Engine,
  podman: Engine | undefined,
  directory: string,
  held: AsyncDisposableStack,
): Promise<void> {
  const engines = podman ? [cubby, podman] : [cubby];
  for (const engine of engines) await engine.run("pull", BUSYBOX);
  const own = await startService(cubby, held);
  await compare(podman ? [own, await startService(podman, held)] : [own]);
  await pingUnderLoad(cubby, own, directory);
  await growth(own);
}
