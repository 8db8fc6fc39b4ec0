// TCP through Cubby, slirp4netns and pasta, and what a flood of connections leaves in the relay.
// It stages a host of its own, in which this file is the main script, so no packet leaves the machine.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { CACHE, requirePrograms } from "../debian-packages.ts";
import { footprint, loadConnections, type Tally } from "./connections.ts";
import { type Engine, processesNamed, startCubby, startPasta, startSlirp, USER, until } from "./network-engines.ts";

export interface NetworkResult {
  /** Medians in Gbit/s, by path and then by engine. */
  throughput: Record<string, Record<string, number>>;
  connections: Tally;
  relay: Record<"before" | "after", ReturnType<typeof footprint>>;
}

const [HOST, REMOTE] = ["198.51.100.1", "203.0.113.1"];
const [OUTSIDE_PORT, ECHO_PORT, PUBLISHED_ECHO_PORT] = [5200, 5300, 5301];
const SECONDS = 2;

// The default route, which pasta wants, ends at a link with nobody on it. The other two need a tun device to open.
const STAGE = `ip link set lo up; ip address add ${REMOTE} dev lo
ip link add out type veth peer name nowhere; ip link set nowhere up; ip link set out up
ip address add ${HOST}/24 dev out; ip route add default via 198.51.100.254
echo 10000 65535 > /proc/sys/net/ipv4/ip_local_port_range; echo 1 > /proc/sys/net/ipv4/tcp_tw_reuse
mount -t tmpfs tmpfs /dev/net; mknod -m 666 /dev/net/tun c 10 200
exec "$@"`;

/** Each is given by where the server runs, and by the client's flags. */
const PATHS: Record<string, { serverInside: boolean; flags: string[] }> = {
  "Outbound, sending": { serverInside: false, flags: ["-c", REMOTE] },
  "Outbound, receiving": { serverInside: false, flags: ["-c", REMOTE, "-R"] },
  "Published, receiving": { serverInside: true, flags: ["-c", HOST, "-B", REMOTE] },
  "Published, sending": { serverInside: true, flags: ["-c", HOST, "-B", REMOTE, "-R"] },
  "Published, receiving from 127.0.0.1": { serverInside: true, flags: ["-c", "127.0.0.1"] },
};

async function gigabits(engine: Engine, { serverInside, flags }: (typeof PATHS)[string]): Promise<number> {
  const [serverPid, clientPid] = serverInside ? [engine.pid, process.pid] : [process.pid, engine.pid];
  const port = serverInside ? engine.port : OUTSIDE_PORT;
  const iperf = (pid: number): string[] => ["-t", String(pid), "-n", "iperf3", "-p", String(port)];
  const server = spawn("nsenter", [...iperf(serverPid), "-s", "-1", "-4"], { stdio: "ignore" });
  const ended = once(server, "exit");
  const listening = `:${port.toString(16).toUpperCase()} 00000000:0000 0A`;
  try {
    await until(() => readFileSync(`/proc/${serverPid}/net/tcp`, "utf8").includes(listening), "iperf3");
    const client = [...iperf(clientPid), ...flags, "-t", String(SECONDS), "--json"];
    const { stdout } = await promisify(execFile)("nsenter", client, { timeout: 30_000, killSignal: "SIGKILL" });
    return JSON.parse(stdout).end.sum_received.bits_per_second / 1e9;
  } finally {
    server.kill("SIGKILL");
    await ended;
  }
}

async function compare(engines: Engine[], rounds: number): Promise<NetworkResult["throughput"]> {
  const throughput: NetworkResult["throughput"] = {};
  for (const [name, path] of Object.entries(PATHS)) {
    const samples = engines.map((): number[] => []);
    // An engine that stalls counts as having carried nothing in that round.
    for (let round = 0; round < rounds; round++)
      for (const [index, engine] of engines.entries())
        samples[index]?.push(await gigabits(engine, path).catch(() => 0));
    const medians = samples.map((values) => values.sort((one, other) => one - other)[rounds >> 1] ?? 0);
    throughput[name] = Object.fromEntries(engines.map((engine, index) => [engine.name, medians[index] ?? 0]));
  }
  return throughput;
}

async function flood({ pid }: Engine): Promise<Omit<NetworkResult, "throughput">> {
  const echo = createServer({ allowHalfOpen: true }, (socket) => socket.on("error", () => {}).pipe(socket));
  await once(echo.listen({ host: REMOTE, port: ECHO_PORT, backlog: 4096 }), "listening");
  const [relay = 0] = processesNamed("cubby-relay");
  const before = footprint(relay);
  const ports = { host: REMOTE, port: ECHO_PORT, published: PUBLISHED_ECHO_PORT };
  const connections = await loadConnections(pid, { ...ports, short: 50_000, open: 10_000, swept: [1, 65535] });
  echo.close();
  await until(() => footprint(relay).descriptors <= before.descriptors, "the relay to let go").catch(() => {});
  return { connections, relay: { before, after: footprint(relay) } };
}

async function measure(rounds: number): Promise<NetworkResult> {
  using held = new DisposableStack();
  const folder = held.adopt(mkdtempSync(join(tmpdir(), "cubby-bench-")), (path) => rmSync(path, { recursive: true }));
  chownSync(folder, USER.uid, USER.gid);
  copyFileSync(join(import.meta.dirname, "../../dist/cubby"), join(folder, "cubby"));
  copyFileSync(join(CACHE, "busybox.tar"), join(folder, "busybox.tar"));
  const cubby = startCubby(folder, 5201, ["-p", `${PUBLISHED_ECHO_PORT}:7`], held);
  const engines = [cubby, await startSlirp(folder, 5202, held), await startPasta(5203, held)];
  return { throughput: await compare(engines, rounds), ...(await flood(cubby)) };
}

export function benchNetwork(rounds = 3): NetworkResult {
  if (process.getuid?.() !== 0) throw new Error("Only root can stage the host for the network benchmark.");
  if (!existsSync(join(CACHE, "busybox.tar"))) throw new Error('Run "npm test" once, which makes the busybox root.');
  requirePrograms({ ip: "iproute2", iperf3: "iperf3", pasta: "passt", slirp4netns: "slirp4netns" });
  const command = [
    "--net",
    "--mount",
    "sh",
    "-ec",
    STAGE,
    "sh",
    process.execPath,
    import.meta.filename,
    String(rounds),
  ];
  return JSON.parse(execFileSync("unshare", command, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }));
}

export function formatNetworkResult({ throughput, connections, relay: { before, after } }: NetworkResult): string {
  const rows = Object.entries(throughput).map(([path, { Cubby = 0, slirp4netns = 0, pasta = 0 }]) => {
    const figures = [Cubby, slirp4netns, pasta, Cubby / slirp4netns, Cubby / pasta];
    return `| ${path} | ${figures.map((figure) => figure.toFixed(1)).join(" | ")} |`;
  });
  return [
    "| TCP, Gbit/s | Cubby | slirp4netns | pasta | Times slirp4netns | Times pasta |\n|---|---|---|---|---|---|",
    ...rows,
    `\n50,000 short connections, a sweep of all ports and 10,000 open connections gave ${JSON.stringify(connections)}.`,
    `The relay went from ${before.descriptors} descriptors and ${before.kilobytes} KB to ${after.descriptors} and ${after.kilobytes} KB.`,
  ].join("\n");
}

if (import.meta.main) console.log(JSON.stringify(await measure(Number(process.argv[2]))));
