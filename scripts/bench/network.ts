// TCP through Cubby, slirp4netns and pasta, and what a flood of connections leaves in the relay.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { promisify } from "node:util";
import { type Carrier, startCubby, startPasta, startSlirp } from "./carriers.ts";
import { footprint, loadConnections, processesNamed } from "./connections.ts";
import type { Engine } from "./engines.ts";
import { requestTime } from "./latency.ts";
import { medians, printHeading, printRow, until } from "./measure.ts";
import { HOST, REMOTE } from "./stage.ts";

const [OUTSIDE_PORT, ECHO_PORT, PUBLISHED_ECHO_PORT] = [5200, 5300, 5301];
const SECONDS = 2;
const ROUNDS = 3;
const STALLED = 0.2;
/** Client and server on the host, with nothing between them. */
const NO_CARRIER: Carrier = { name: "No container", pid: process.pid, port: 5204 };

/** Each is given by where the server runs, and by the client's flags. */
const PATHS: Record<string, { serverInside: boolean; flags: string[] }> = {
  "Outbound, sending": { serverInside: false, flags: ["-c", REMOTE] },
  "Outbound, receiving": { serverInside: false, flags: ["-c", REMOTE, "-R"] },
  "Published, receiving": { serverInside: true, flags: ["-c", HOST, "-B", REMOTE] },
  "Published, sending": { serverInside: true, flags: ["-c", HOST, "-B", REMOTE, "-R"] },
  "Published, receiving from 127.0.0.1": { serverInside: true, flags: ["-c", "127.0.0.1"] },
};

async function gigabits(carrier: Carrier, { serverInside, flags }: (typeof PATHS)[string]): Promise<number> {
  const [serverPid, clientPid] = serverInside ? [carrier.pid, process.pid] : [process.pid, carrier.pid];
  const port = serverInside ? carrier.port : OUTSIDE_PORT;
  const iperf = (pid: number): string[] => ["-t", String(pid), "-n", "iperf3", "-p", String(port)];
  const server = spawn("nsenter", [...iperf(serverPid), "-s", "-1", "-4"], { stdio: "ignore" });
  const ended = once(server, "exit");
  const listening = `:${port.toString(16).toUpperCase()} 00000000:0000 0A`;
  try {
    await until(() => readFileSync(`/proc/${serverPid}/net/tcp`, "utf8").includes(listening), "iperf3");
    const client = [...iperf(clientPid), ...flags, "-t", String(SECONDS), "--json"];
    const { stdout } = await promisify(execFile)("nsenter", client, { timeout: 5000 * SECONDS, killSignal: "SIGKILL" });
    return JSON.parse(stdout).end.sum_received.bits_per_second / 1e9;
  } finally {
    server.kill("SIGKILL");
    await ended;
  }
}

/** Cubby comes first. */
async function compare(carriers: Carrier[]): Promise<void> {
  const all = [...carriers, NO_CARRIER];
  const peers = carriers.slice(1);
  printHeading("TCP, Gbit/s", ...all.map(({ name }) => name), ...peers.map(({ name }) => `Times ${name}`));
  for (const [name, path] of Object.entries(PATHS)) {
    // One that stalls has carried nothing in that round.
    const speeds = await medians(all, ROUNDS, (carrier) => gigabits(carrier, path).catch(() => 0));
    const [own = 0, ...others] = speeds.slice(0, -1);
    const ratios = others.map((other) => (other < STALLED ? "" : (own / other).toFixed(1)));
    printRow(name, ...speeds.map((speed) => (speed < STALLED ? "stalled" : speed.toFixed(1))), ...ratios);
  }
}

/** One connection after another, each with one request. */
async function compareLatency(carriers: Carrier[]): Promise<void> {
  const all = [...carriers, NO_CARRIER];
  printHeading("Connect, request and close, µs", ...all.map(({ name }) => name));
  for (const name of ["Outbound", "Published"]) {
    const times = await medians(all, ROUNDS, ({ pid, port }) =>
      name === "Outbound"
        ? requestTime(process.pid, pid, REMOTE, OUTSIDE_PORT)
        : requestTime(pid, process.pid, HOST, port),
    );
    printRow(name, ...times.map((time) => time.toFixed(0)));
  }
}

async function flood({ pid }: Carrier): Promise<void> {
  const echo = createServer({ allowHalfOpen: true }, (socket) => socket.on("error", () => {}).pipe(socket));
  await once(echo.listen({ host: REMOTE, port: ECHO_PORT, backlog: 4096 }), "listening");
  const [relay = 0] = processesNamed("cubby-relay");
  const before = footprint(relay);
  const ports = { host: REMOTE, port: ECHO_PORT, published: PUBLISHED_ECHO_PORT };
  const tally = await loadConnections(pid, { ...ports, short: 50_000, open: 10_000, swept: [1, 65535] });
  echo.close();
  await until(() => footprint(relay).descriptors <= before.descriptors, "the relay to let go").catch(() => {});
  const after = footprint(relay);
  console.log(`
50,000 short connections, a sweep of all ports and 10,000 open connections gave ${JSON.stringify(tally)}.
The relay went from ${before.descriptors} descriptors and ${before.kilobytes} KB to ${after.descriptors} and ${after.kilobytes} KB.`);
}

export async function measureNetwork(cubby: Engine, held: AsyncDisposableStack): Promise<void> {
  const own = await startCubby(cubby, 5201, ["-p", `${PUBLISHED_ECHO_PORT}:7`]);
  const carriers = [own, await startSlirp(5202, held), await startPasta(5203, held)];
  await compare(carriers);
  await compareLatency(carriers);
  await flood(own);
}
