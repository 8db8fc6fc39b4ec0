// A Debian repository with one small package, so that apt-get has something to install without leaving the machine.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";

const CONTROL = "Package: greeter\nVersion: 1\nArchitecture: all\nMaintainer: Cubby tests\nDescription: says hello\n";

/**
 * Serves "greeter", which makes the system user "greeter", gives it /var/lib/greeter, and installs a program of that
 * name that prints "hello from greeter". Returns the port, and the shell command that installs it from `host`.
 */
export async function serveAptRepository(workspace, address = "127.0.0.1") {
  workspace.write({ "greeter/DEBIAN/control": CONTROL });
  workspace.write(
    {
      "greeter/DEBIAN/postinst":
        "#!/bin/sh -e\nuseradd --system greeter\ninstall -d -o greeter -g greeter /var/lib/greeter\n",
      "greeter/usr/bin/greeter": "#!/bin/sh\necho hello from greeter\n",
    },
    0o755,
  );
  execFileSync("dpkg-deb", ["--root-owner-group", "--build", workspace.path("greeter")], { stdio: "pipe" });
  const deb = readFileSync(workspace.path("greeter.deb"));
  const sha256 = createHash("sha256").update(deb).digest("hex");
  const files = {
    Packages: `${CONTROL}Filename: greeter.deb\nSize: ${deb.length}\nSHA256: ${sha256}\n`,
    "greeter.deb": deb,
  };
  const server = createServer((request, response) => {
    const body = files[request.url.split("/").at(-1)];
    response.writeHead(body ? 200 : 404).end(body);
  });
  await new Promise((resolve) => server.listen(0, address, resolve));
  workspace.defer(() => server.close().closeAllConnections());
  const { port } = server.address();
  const install = (host = address) =>
    `rm -f /etc/apt/sources.list.d/* && echo 'deb [trusted=yes] http://${host}:${port} ./' > /etc/apt/sources.list && apt-get update && apt-get install -y greeter`;
  return { port, install };
}
