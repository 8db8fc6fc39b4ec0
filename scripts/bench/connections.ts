// Many TCP connections from inside a container's network, for the benchmark and the relay's test.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { promisify } from "node:util";
import { tolerate } from "../../src/base/errors.ts";

export interface Load {
  /** Of an echo server outside. */
  host: string;
  port: number;
  /** A port of `host` that is published to the container's port 7. Half of the short connections go there. */
  published: number;
  short: number;
  /** Held all at once. */
  open: number;
  swept: [first: number, last: number];
}

/** How often each echo or error came back. */
export type Tally = Record<string, number>;

const AT_ONCE = 50;

function echoOf(socket: Socket, text: string): Promise<string> {
  return new Promise((resolve) => {
    let echo = "";
    socket
      .on("data", (chunk) => (echo += chunk))
      .on("error", (error: NodeJS.ErrnoException) => (echo = `${error.code}`));
    socket.on("close", () => resolve(echo)).end(text);
  });
}

async function makeConnections({ host, port, published, short, open, swept: [first, last] }: Load): Promise<Tally> {
  const server = createServer({ allowHalfOpen: true }, (socket) => socket.on("error", () => {}).pipe(socket));
  await once(server.listen(7), "listening");
  const tally: Tally = {};
  const repeat = async (count: number, action: (index: number) => Promise<string>): Promise<void> => {
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < count) {
        const outcome = await action(next++);
        tally[outcome] = (tally[outcome] ?? 0) + 1;
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
  };
  await repeat(short, (index) => echoOf(connect(index % 2 ? port : published, host), "short"));
  await repeat(last - first + 1, (index) => echoOf(connect(first + index, host), "swept"));
  const sockets: Socket[] = [];
  await repeat(open, async () => {
    const socket = connect(port, host);
    await once(socket, "connect");
    sockets.push(socket);
    return "connected";
  });
  await repeat(open, (index) => echoOf(sockets[index] as Socket, "open"));
  server.close();
  return tally;
}

/** In the network namespace of `pid`. */
export async function loadConnections(pid: number, load: Load): Promise<Tally> {
  const command = ["-t", String(pid), "-n", process.execPath, import.meta.filename, JSON.stringify(load)];
  return JSON.parse((await promisify(execFile)("nsenter", command)).stdout) as Tally;
}

/** The live processes of that name in this process's network namespace. */
export function processesNamed(name: string): number[] {
  const isOurs = (pid: number): boolean =>
    readlinkSync(`/proc/${pid}/ns/net`) === readlinkSync("/proc/self/ns/net") &&
    readFileSync(`/proc/${pid}/comm`, "utf8") === `${name}\n`;
  const pids = readdirSync("/proc").map(Number).filter(Boolean);
  return pids.filter((pid) => tolerate(["ENOENT", "ESRCH", "EACCES"], () => isOurs(pid)));
}

export function footprint(pid: number): { descriptors: number; kilobytes: number } {
  const kilobytes = Number(/^RssAnon:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  return { descriptors: readdirSync(`/proc/${pid}/fd`).length, kilobytes };
}

if (import.meta.main) console.log(JSON.stringify(await makeConnections(JSON.parse(process.argv[2] ?? "") as Load)));
