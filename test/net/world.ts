// The outside world, staged in the test file's own network namespace, and ways to act from inside a container's.
import { execFile, execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { promisify } from "node:util";
import { isRoot } from "../support/host.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

/** All from the ranges kept for documentation. Nothing answers at SILENT, and no route leads to UNROUTED. */
export const HOST = "198.51.100.1";
export const REMOTE = "198.51.100.77";
export const HOST6 = "2001:db8::1";
export const REMOTE6 = "2001:db8::77";
export const SILENT = "192.0.2.9";
export const UNROUTED = "203.0.113.5";

export const ip = (command) => execFileSync("ip", command.split(" "), { encoding: "utf8" });
export const sysctl = (name, value) => writeFileSync(`/proc/sys/net/${name}`, value);

export function goOnline() {
  for (const address of [HOST, REMOTE, HOST6, REMOTE6]) ip(`address add ${address} dev lo`);
  ip("link add void type veth peer name void-end");
  ip("link set void-end up");
  ip("link set void up");
  ip(`route add ${SILENT} dev void`);
  ip(`neighbour add ${SILENT} lladdr 02:00:00:00:00:09 dev void`);
}

/** One workspace with busybox for the whole file. */
export function networkSuite(prepare = (_workspace): unknown => goOnline()) {
  return suite({
    async shared(workspace) {
      if (!isRoot) throw new Skipped("only root can stage a network");
      await workspace.image();
      await prepare(workspace);
    },
  });
}

export const sh = (ws, flags, script) => ws.ok(["run", "--rm", ...flags, "busybox", "sh", "-c", script]);
export const shIn = (ws, name, script) => ws.ok(["exec", name, "sh", "-c", script]);

/** Starts a container that only waits. Returns what `inspect` says of it. */
export async function idle(ws, name, ...flags) {
  await ws.ok(["run", "-d", "--name", name, "--stop-timeout", "0", ...flags, "busybox", "sleep", "999"]);
  return ws.inspect(name);
}

/** Starts a container that answers each connection to port 80 with its name. */
export async function greeter(ws, name, ...flags) {
  const container = await idle(ws, name, ...flags);
  await shIn(ws, name, `mkdir /www; echo ${name} >/www/index.html; httpd -h /www`);
  return container;
}

/**
 * Runs an async function in another Node, in a container's network, and returns its result. Besides its argument it
 * may use connect, createServer, createSocket, once, exchange and ask.
 */
export async function inside({ State }, action, argument = undefined) {
  const script = `const { connect, createServer } = require("node:net"), { createSocket } = require("node:dgram");
    const { once } = require("node:events"), exchange = ${exchange}, ask = ${ask};
    (${action})(${JSON.stringify(argument)}).then((result) =>
      process.stdout.write(JSON.stringify(result ?? null), () => process.exit()));`;
  const command = ["-t", String(State.Pid), "-n", process.execPath, "-e", script];
  return JSON.parse((await promisify(execFile)("nsenter", command)).stdout);
}

/** Sends a text and a FIN. Gives all that comes back, and after it the code of any error. */
export function exchange(options, text = "") {
  return new Promise((resolve) => {
    let received = "";
    const socket = connect({ ...options, allowHalfOpen: true }).end(text);
    socket.on("data", (chunk) => (received += chunk)).on("error", (error) => (received += error.code));
    socket.on("close", () => resolve(received));
  });
}

/** Sends a datagram from a connected socket. Gives the reply, or the code of an error. */
export async function ask({ host, port, from }, text) {
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  if (from) socket.bind(0, from);
  socket.connect(port, host, () => socket.send(text));
  const reply = await once(socket, "message").then(
    ([data]) => String(data),
    (error) => error.code,
  );
  socket.close();
  return reply;
}

export async function serveTcp(ws, host, onConnection, port = 0) {
  const server = createServer({ allowHalfOpen: true }, (socket) => onConnection(socket.on("error", () => {})));
  await once(server.listen({ host, port, backlog: 4096 }), "listening");
  ws.defer(() => void server.close());
  return server.address().port;
}

export async function serveUdp(ws, host, answer, port = 0) {
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  socket.on("message", (data, peer) => socket.send(answer(data, peer), peer.port, peer.address));
  await once(socket.bind(port, host), "listening");
  ws.defer(() => void socket.close());
  return socket.address().port;
}
