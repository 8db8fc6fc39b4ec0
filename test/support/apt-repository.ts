// A Debian repository with one small package, so that apt-get has something to install without leaving the machine.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";

const CONTROL = "Package: greeter\nVersion: 1\nArchitecture: all\nMaintainer: Cubby tests\nDescription: says hello\n";

/** Serves the packages in a directory as a flat repository, and returns the port. */
export async function serveDebs(workspace, directory, address) {
  const files = { Packages: "" };
  for (const [index, name] of readdirSync(directory)
    .filter((name) => name.endsWith(".deb"))
    .entries()) {
    const deb = readFileSync(join(directory, name));
    const control = execFileSync("dpkg-deb", ["--field", join(directory, name)], { encoding: "utf8" });
    const sha256 = createHash("sha256").update(deb).digest("hex");
    files.Packages += `${control}Filename: ${index}.deb\nSize: ${deb.length}\nSHA256: ${sha256}\n\n`;
    files[`${index}.deb`] = deb;
  }
  const server = createServer((request, response) => {
    const body = files[request.url.split("/").at(-1)];
    response.writeHead(body ? 200 : 404).end(body);
  });
  await new Promise((resolve) => server.listen(0, address, resolve));
  workspace.defer(() => server.close().closeAllConnections());
  return server.address().port;
}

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
  const port = await serveDebs(workspace, workspace.dir, address);
  const install = (host = address) =>
    `rm -f /etc/apt/sources.list.d/* && echo 'deb [trusted=yes] http://${host}:${port} ./' > /etc/apt/sources.list && apt-get update && apt-get install -y greeter`;
  return { port, install };
}
