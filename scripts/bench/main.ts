// `npm run bench [-- PART...]`, as root: prints the tables of docs/performance.md. Only Debian's packages are fetched.
import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CACHE, requirePrograms } from "../debian-packages.ts";
import { downloadPackages } from "./downloads.ts";
import { cubby, docker, podman } from "./engines.ts";
import { REGISTRY, serveImages, writeContext } from "./inputs.ts";
import { measureNetwork } from "./network.ts";
import { measureOneUid } from "./one-uid.ts";
import { measureOverheads } from "./overheads.ts";
import { compareEngines } from "./peers.ts";
import { measureScale } from "./scale.ts";
import { runStaged, STAGED } from "./stage.ts";

const PARTS: Record<string, (folder: string, held: AsyncDisposableStack) => Promise<void>> = {
  async peers(folder, held) {
    const engines = [cubby(folder, held), podman(folder, REGISTRY, held), await docker(folder, held)];
    await compareEngines(
      engines.filter((engine) => engine !== undefined),
      writeContext(folder, 5000),
    );
  },
  overheads: (folder, held) => measureOverheads(cubby(folder, held), folder),
  scale: (folder, held) => measureScale(cubby(folder, held), folder),
  network: (folder, held) => measureNetwork(cubby(folder, held), held),
  "one-uid": async (folder, held) => measureOneUid(folder, held),
};

async function runStagedPart(name: string): Promise<void> {
  await using held = new AsyncDisposableStack();
  const folder = held.adopt(mkdtempSync(join(tmpdir(), "cubby-bench-")), (path) =>
    rmSync(path, { recursive: true, maxRetries: 5 }),
  );
  chmodSync(folder, 0o755);
  copyFileSync(join(import.meta.dirname, "../../dist/cubby"), join(folder, "cubby"));
  await serveImages(folder, held);
  await PARTS[name]?.(folder, held);
}

function runParts(chosen: string[]): void {
  const known = Object.keys(PARTS);
  if (!chosen.every((name) => known.includes(name))) throw new Error(`The parts are: ${known.join(", ")}.`);
  if (process.getuid?.() !== 0)
    throw new Error("Only root can stage the benchmark's host. The engines run unprivileged.");
  if (!existsSync(join(CACHE, "debian.tar")))
    throw new Error('Run "npm test" once, which makes the root file systems.');
  requirePrograms({ "docker-registry": "docker-registry", ip: "iproute2", skopeo: "skopeo", time: "time" });
  for (const name of chosen.length > 0 ? chosen : known) {
    if (name === "one-uid") downloadPackages();
    if (runStaged(import.meta.filename, [name]) !== 0) throw new Error(`The part "${name}" failed.`);
  }
}

const args = process.argv.slice(2);
if (args[0] === STAGED) await runStagedPart(args[1] ?? "");
else runParts(args);
