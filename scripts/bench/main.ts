// `npm run bench [-- PART...]`, as root: prints the tables of docs/performance.md.

import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installConda } from "../conda-packages.ts";
import { downloadPackages } from "../debian-downloads.ts";
import { CACHE, requirePrograms } from "../debian-packages.ts";
import { measureApi } from "./api.ts";
import { measureCompose } from "./compose.ts";
import { DOWNLOADS, measureEmulation, PACKAGES } from "./emulation.ts";
import { cubby, docker, PODMAN_DNS, podman } from "./engines.ts";
import { REGISTRY, serveImages } from "./inputs.ts";
import { measureNetwork } from "./network.ts";
import { measureOverheads } from "./overheads.ts";
import { compareEngines } from "./peers.ts";
import { measureScale } from "./scale.ts";
import { runStaged, STAGED } from "./stage.ts";

const PARTS: Record<string, (directory: string, held: AsyncDisposableStack) => Promise<void>> = {
  async peers(directory, held) {
    const engines = [cubby(directory, held), podman(directory, REGISTRY, held), await docker(directory, held)];
    await compareEngines(
      engines.filter((engine) => engine !== undefined),
      directory,
    );
  },
  api: (directory, held) => measureApi(cubby(directory, held), podman(directory, REGISTRY, held), directory, held),
  async compose(directory, held) {
    const engines = [cubby(directory, held), podman(directory, REGISTRY, held), await docker(directory, held)];
    await measureCompose(
      engines.filter((engine) => engine !== undefined),
      directory,
      held,
    );
  },
  overheads: (directory, held) => measureOverheads(cubby(directory, held), directory),
  scale: (directory, held) => measureScale(cubby(directory, held), directory),
  network: (directory, held) => measureNetwork(cubby(directory, held), held),
  "one-uid": async (directory, held) => measureEmulation("single", directory, held),
  trace: async (directory, held) => measureEmulation("trace", directory, held),
};

async function runStagedPart(name: string): Promise<void> {
  await using held = new AsyncDisposableStack();
  const directory = held.adopt(mkdtempSync(join(tmpdir(), "cubby-bench-")), (path) =>
    rmSync(path, { recursive: true, maxRetries: 5 }),
  );
  chmodSync(directory, 0o755);
  copyFileSync(join(import.meta.dirname, "../../dist/cubby"), join(directory, "cubby"));
  await serveImages(directory, held);
  await PARTS[name]?.(directory, held);
}

function runParts(chosen: string[]): void {
  const known = Object.keys(PARTS);
  if (!chosen.every((name) => known.includes(name))) throw new Error(`The parts are: ${known.join(", ")}.`);
  if (process.getuid?.() !== 0)
    throw new Error("Only root can stage the benchmark's host. The engines run unprivileged.");
  if (!existsSync(join(CACHE, "debian.tar")))
    throw new Error('Run "npm test" once, which makes the root file systems.');
  installConda("podman");
  installConda("docker");
  requirePrograms({
    "docker-registry": "docker-registry",
    [PODMAN_DNS]: "aardvark-dns",
    dockerd: "docker.io",
    ip: "iproute2",
    iperf3: "iperf3",
    skopeo: "skopeo",
    slirp4netns: "slirp4netns",
    time: "time",
  });
  for (const name of chosen.length > 0 ? chosen : known) {
    if (name === "one-uid" || name === "trace") downloadPackages(PACKAGES, DOWNLOADS);
    if (runStaged(import.meta.filename, [name]) !== 0) throw new Error(`The part "${name}" failed.`);
  }
}

const args = process.argv.slice(2);
if (args[0] === STAGED) await runStagedPart(args[1] ?? "");
else runParts(args);
