// Debian's own packages, from the build to three services that call each other.
import * as assert from "uvu/assert";
import { serveAptRepository } from "../support/apt-repository.ts";
import { eventually } from "../support/workspace.ts";
import { exchange, goOnline, HOST, networkSuite, REMOTE } from "./world.ts";

const test = networkSuite(async (ws) => {
  goOnline();
  await ws.image("services");
});

const NGINX = `events {}
http { server { listen 80; resolver 127.0.0.11;
  location / { return 200 "hello $remote_addr"; }
  location /other { set $peer origin; proxy_pass http://$peer/; } } }
`;
const POSTGRES = `echo "host all all all trust" >> /etc/postgresql/*/main/pg_hba.conf
exec gosu postgres /usr/lib/postgresql/*/bin/postgres -D /etc/postgresql/*/main -c listen_addresses='*' -c ssl=off -k ''`;

test(
  "a build runs apt-get on the default network",
  async (ws) => {
    const { install } = await serveAptRepository(ws, "0.0.0.0");
    ws.write({ "app/Dockerfile": `FROM services\nRUN ${install("host.docker.internal")}\n` });
    await ws.ok(["build", "-q", "-t", "app", "app"]);
    assert.is(await ws.ok(["run", "--rm", "app", "greeter"]), "hello from greeter");
  },
  { seconds: 180 },
);

test(
  "nginx, Redis and PostgreSQL serve each other by name, and the host by published port",
  async (ws) => {
    await ws.ok(["network", "create", "--subnet", "10.5.0.0/24", "shop"]);
    ws.write({ "nginx.conf": NGINX });
    const start = (name, flags, ...command) =>
      ws.ok(["run", "-d", "--name", name, "--network", "shop", ...flags, "services", ...command]);
    const nginx = [
      ["-v", `${ws.path("nginx.conf")}:/etc/nginx/nginx.conf`],
      ["nginx", "-g", "daemon off;"],
    ];
    await start("web", [...nginx[0], "-p", "8080:80"], ...nginx[1]);
    await start("origin", nginx[0], ...nginx[1]);
    await start("cache", ["-p", "6379:6379"], "redis-server", "--protected-mode", "no");
    await start("db", ["-p", "127.0.0.1:5432:5432"], "bash", "-c", POSTGRES);

    const answers = (name, script, expected) =>
      eventually(async () => (await ws.cubby(["exec", name, "sh", "-c", script])).stdout === expected);
    await answers("db", "redis-cli -h cache set greeting hi", "OK\n");
    await answers("cache", "psql -h db -U postgres -Atc 'select inet_client_addr()'", "10.5.0.4\n");
    const get = (path) => exchange({ host: HOST, port: 8080, localAddress: REMOTE }, `GET ${path} HTTP/1.0\r\n\r\n`);
    await eventually(async () => (await get("/")).endsWith(`hello ${REMOTE}`));
    await eventually(async () => (await (await fetch("http://127.0.0.1:8080/other")).text()) === "hello 10.5.0.2");
    assert.is(await exchange({ host: "::1", port: 6379 }, "GET greeting\r\n"), "$2\r\nhi\r\n");
    const fromHost = [
      "run",
      "--rm",
      "--network",
      "host",
      "services",
      "psql",
      "-h",
      "127.0.0.1",
      "-U",
      "postgres",
      "-Atc",
    ];
    assert.is(await ws.ok([...fromHost, "select inet_client_addr()"]), "10.5.0.1");
  },
  { seconds: 180 },
);

test.run();
