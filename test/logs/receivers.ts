// Loopback servers that keep what they are sent.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { createServer } from "node:net";

export async function listen(workspace, server, port = 0) {
  await once(server.listen(port, "127.0.0.1"), "listening");
  workspace.defer(() => server.close());
  return server.address().port;
}

export async function unusedPort(workspace) {
  const server = createServer();
  const port = await listen(workspace, server);
  server.close();
  return port;
}

/** `received()` is all that any connection has sent. */
export async function streamReceiver(workspace, create = createServer, wantedPort = 0) {
  const chunks = [];
  const sockets = [];
  const server = create((socket) =>
    sockets.push(socket.on("error", () => {}).on("data", (chunk) => chunks.push(chunk))),
  );
  const port = await listen(workspace, server, wantedPort);
  return { port, sockets, received: () => Buffer.concat(chunks).toString() };
}

/** `answer(request)` gives [status, body]. */
export async function httpReceiver(workspace, answer = () => [200, "{}"], tls = undefined) {
  const requests = [];
  const handle = async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: Buffer.concat(await incoming.toArray()) };
    const [status, body] = answer(request);
    requests.push({ ...request, status });
    response.writeHead(status).end(body);
  };
  const port = await listen(workspace, tls ? createHttpsServer(tls, handle) : createHttpServer(handle));
  return { url: `${tls ? "https" : "http"}://127.0.0.1:${port}`, requests };
}

/** Writes cert.pem, for 127.0.0.1 and logs.test, and key.pem. */
export function selfSigned(workspace) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=logs.test
    -addext subjectAltName=IP:127.0.0.1,DNS:logs.test -keyout key.pem -out cert.pem`;
  execFileSync("openssl", request.split(/\s+/), { cwd: workspace.dir, stdio: "pipe" });
  workspace.own(workspace.path("key.pem"));
  return { key: workspace.read("key.pem"), cert: workspace.read("cert.pem") };
}
