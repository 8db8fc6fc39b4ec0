// The time of a short connection between two network namespaces. This file is also the server and the client.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { promisify } from "node:util";
import { median, milliseconds } from "./measure.ts";

const REQUESTS = 1000;

function within(pid: number, ...args: string[]): string[] {
  return ["-t", String(pid), "-n", process.execPath, import.meta.filename, ...args];
}

/** The median in microseconds, from connecting until the answer has ended. Each end is in the namespace of its pid. */
export async function requestTime(serverPid: number, clientPid: number, host: string, port: number): Promise<number> {
  const server = spawn("nsenter", within(serverPid, String(port)), { stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(server, "exit");
  try {
    await once(server.stdout, "data");
    return Number((await promisify(execFile)("nsenter", within(clientPid, String(port), host))).stdout);
  } finally {
    server.kill("SIGKILL");
    await ended;
  }
}

function serve(port: number): void {
  const server = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.end("answer")));
  server.listen(port, "0.0.0.0", () => console.log("listening"));
}

async function ask(port: number, host: string): Promise<void> {
  const request = (): Promise<unknown> => {
    const socket = connect(port, host).resume();
    socket.write("request");
    return once(socket, "end");
  };
  const times: number[] = [];
  while (times.length < REQUESTS) times.push(await milliseconds(request));
  console.log(1000 * median(times));
}

if (import.meta.main) {
  const [port, host] = process.argv.slice(2);
  if (host) await ask(Number(port), host);
  else serve(Number(port));
}
