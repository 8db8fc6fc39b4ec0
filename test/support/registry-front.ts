// A server in front of the real registry, which plays the habits of hosted ones.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync } from "node:fs";
import { createServer, request as httpRequest } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { join } from "node:path";

/**
 * `habit(request, response, pass)` answers each request, or calls `pass()` to let the registry at `upstream` do it.
 * `front.habit` may be replaced, and `front.seen` lists the requests so far.
 */
export async function startFront(workspace, upstream, habit = (_request, _response, pass) => pass(), options = {}) {
  const { tls, port = 0, address = "127.0.0.1" } = options;
  const front = { habit, seen: [], host: "", port: 0, server: undefined };
  const serve = (request, response) => {
    front.seen.push(request);
    const pass = (relay = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))) => {
      const { pathname, search } = new URL(request.url, "http://front");
      const headers = { ...request.headers, "x-forwarded-proto": tls ? "https" : "http" };
      const onward = httpRequest(`http://${upstream}${pathname}${search}`, { method: request.method, headers }, relay);
      request.pipe(onward.on("error", () => response.destroy()));
    };
    front.habit(request, response, pass);
  };
  const server = (tls ? createTlsServer(tls, serve) : createServer(serve)).listen(port, address);
  await once(server, "listening");
  workspace.defer(() => server.close().closeAllConnections());
  return Object.assign(front, { server, port: server.address().port, host: `${address}:${server.address().port}` });
}

export function reply(response, status, body = {}, headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
}

export const LOGIN = "ada:open sesame";
/** What the real registry needs to ask for LOGIN. */
export const HTPASSWD = "ada:$2b$04$pkrsU6V1GchsjqEltK3KqOpWxE80uZo59yVhHCDj35.jHOP2ablG2\n";

export const basic = (user, password) => `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

/** An authority, and a certificate from it that serves both a server with these names and a client. */
export function makeCertificates(workspace, names = []) {
  const cwd = mkdtempSync(workspace.path("certificates-"));
  const make = (name, ...more) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
    execFileSync("openssl", ["req", "-x509", ...key, "-subj", `/CN=${name}`, "-out", `${name}.crt`, ...more], {
      cwd,
      stdio: "pipe",
    });
  };
  const alternatives = ["IP:127.0.0.1", ...names.map((name) => `DNS:${name}`)].join();
  make("ca");
  make(
    "leaf",
    "-CA",
    "ca.crt",
    "-CAkey",
    "ca.key",
    "-addext",
    `subjectAltName=${alternatives}`,
    "-addext",
    "basicConstraints=CA:FALSE",
  );
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { ca: read("ca.crt"), cert: read("leaf.crt"), key: read("leaf.key"), directory: cwd };
}
