// The real docker-registry on loopback.
import { execFile, spawn } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { freePort } from "./ports.ts";

/** Ends with the workspace. `settings` are merged over the top-level sections of its configuration. */
export async function startRegistry(workspace, settings = {}, address = "127.0.0.1") {
  const directory = mkdtempSync(workspace.path("registry-"));
  const host = `${address}:${await freePort()}`;
  const storage = join(directory, "data");
  const config = {
    version: 0.1,
    log: { accesslog: { disabled: true } },
    storage: { filesystem: { rootdirectory: storage }, delete: { enabled: true } },
    ...settings,
    http: { addr: host, ...settings.http },
  };
  writeFileSync(join(directory, "config.yml"), JSON.stringify(config));
  const server = spawn("docker-registry", ["serve", join(directory, "config.yml")], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  workspace.defer(() => server.kill("SIGKILL"));
  await new Promise((resolve, reject) => {
    let log = "";
    server.stderr.on("data", (chunk) => {
      log = log.slice(-2000) + chunk;
      if (log.includes("listening on")) resolve();
    });
    server.on("error", reject).on("exit", () => reject(new Error(`docker-registry ended: ${log}`)));
  });
  return { host, storage };
}

export async function skopeo(...args) {
  return (await promisify(execFile)("skopeo", ["--insecure-policy", ...args], { maxBuffer: 64 << 20 })).stdout;
}
