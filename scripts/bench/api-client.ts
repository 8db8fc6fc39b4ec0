// An engine's API service, and a client of it that keeps its connections.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { Agent, type IncomingMessage, request } from "node:http";
import type { Engine } from "./engines.ts";
import { until } from "./measure.ts";

export interface Service {
  name: string;
  pid: number;
  socket: string;
  /** `line` is as in "GET /_ping". Resolves with the whole body, and rejects if that or the status tells of a failure. */
  ask(line: string, body?: object): Promise<string>;
}

export async function startService(engine: Engine, held: AsyncDisposableStack): Promise<Service> {
  const socketPath = `${await engine.shell('echo "$XDG_RUNTIME_DIR"')}/api.sock`;
  const ended = engine.shell(
    `echo $$ > service.pid; exec "$0" system service --time 0 unix://${socketPath} 2> service.log`,
  );
  await Promise.race([ended, until(() => existsSync(socketPath), `the service of ${engine.name}`)]);
  const pid = Number(await engine.shell("cat service.pid"));
  const agent = new Agent({ keepAlive: true });
  held.defer(async () => {
    agent.destroy();
    process.kill(pid);
    await ended.catch(() => {});
  });

  async function ask(line: string, body?: object): Promise<string> {
    const [method, path] = line.split(" ");
    const headers = { "Content-Type": Buffer.isBuffer(body) ? "application/x-tar" : "application/json" };
    const sent = request({ socketPath, method, path: `/v1.44${path}`, headers, agent });
    const [response] = (await once(sent.end(Buffer.isBuffer(body) ? body : JSON.stringify(body)), "response")) as [
      IncomingMessage,
    ];
    const text = Buffer.concat(await response.toArray()).toString();
    if ((response.statusCode ?? 0) < 400 && !text.includes('"errorDetail"')) return text;
    throw new Error(`${engine.name}: ${line}: ${text}`);
  }
  return { name: engine.name, pid, socket: socketPath, ask };
}
