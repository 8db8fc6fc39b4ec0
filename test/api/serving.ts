// A server of the workspace's, and plain ways to talk to it.
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { eventually } from "../support/workspace.ts";

/** `ask("POST /containers/create", body)` gives `{ status, headers, bytes, text, json }`. */
export function clientOf(socketPath) {
  const open = (line, body, headers = {}) => {
    const [method, path] = line.split(" ");
    const isRaw = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
    return request({ socketPath, method, path, headers, agent: false }).end(isRaw ? body : JSON.stringify(body));
  };
  const ask = async (...args) => {
    const [response] = await once(open(...args), "response");
    const bytes = Buffer.concat(await response.toArray());
    const text = bytes.toString();
    const messages =
      response.headers["content-type"] === "application/json" ? text.trim().split("\n").filter(Boolean) : [];
    const all = messages.map((message) => JSON.parse(message));
    return { status: response.statusCode, headers: response.headers, bytes, text, json: all.at(-1), all };
  };
  /** Sends text as it is. `socket.received()` is all that has come back. */
  const raw = (text) => {
    const chunks = [];
    const socket = connect({ path: socketPath, allowHalfOpen: true }).on("error", () => {});
    socket.on("data", (chunk) => chunks.push(chunk)).write(text);
    return Object.assign(socket, { received: () => Buffer.concat(chunks).toString("latin1") });
  };
  return { socketPath, open, ask, raw };
}

export async function startService(ws, ...flags) {
  const path = ws.path("api.sock");
  const server = ws.start(["system", "service", ...flags, `unix://${path}`]);
  const client = clientOf(path);
  await eventually(() => {
    if (server.exitCode !== null) throw new Error(`The server has ended: ${server.output("stderr")}`);
    return existsSync(path) && client.ask("GET /_ping").catch(() => false);
  });
  return { ...client, server, env: { DOCKER_HOST: `unix://${path}`, DOCKER_BUILDKIT: "0" } };
}

/** The hidden argument of each of a process's children that has one, such as "__supervise". */
export function childrenOf(pid) {
  const read = (path) => {
    try {
      return readFileSync(path, "utf8");
    } catch {
      return "";
    }
  };
  const pids = read(`/proc/${pid}/task/${pid}/children`).split(" ").filter(Boolean).map(Number);
  return pids.map((pid) => ({ pid, role: read(`/proc/${pid}/cmdline`).split("\0")[1] }));
}

export function descriptorCount(pid) {
  return readdirSync(`/proc/${pid}/fd`).length;
}
