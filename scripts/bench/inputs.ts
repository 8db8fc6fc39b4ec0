// What the engines work on.
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "../debian-packages.ts";
import { until } from "./measure.ts";

export const REGISTRY = "127.0.0.1:5000";
export const BUSYBOX = `${REGISTRY}/busybox`;
export const DEBIAN = `${REGISTRY}/debian`;
export const LARGE = `${REGISTRY}/job`;

function upload(image: string, layers: string[]): void {
  const copy = ["copy", "-q", "--dest-tls-verify=false", `tarball:${layers.join(":")}`, `docker://${image}`];
  execFileSync("skopeo", ["--insecure-policy", ...copy]);
}

export async function serveImages(directory: string, held: AsyncDisposableStack): Promise<void> {
  const config = {
    version: 0.1,
    storage: { filesystem: { rootdirectory: join(directory, "registry") } },
    http: { addr: REGISTRY },
  };
  writeFileSync(join(directory, "registry.yml"), JSON.stringify(config));
  const server = spawn("docker-registry", ["serve", join(directory, "registry.yml")], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  held.defer(() => void server.kill("SIGKILL"));
  let listening = false;
  server.stderr.on("data", (chunk: Buffer) => {
    listening ||= chunk.includes("listening on");
  });
  await until(() => listening, "docker-registry");
  for (const name of ["busybox", "debian"]) upload(`${REGISTRY}/${name}`, [join(CACHE, `${name}.tar`)]);
}

/** Debian, and nine layers that each hold a copy of its programs and libraries. */
export function serveLargeImage(directory: string): void {
  const [base, root] = [join(CACHE, "debian.tar"), mkdtempSync(join(directory, "large-"))];
  execFileSync("tar", ["-xf", base, "-C", root, "./usr"]);
  const layers = Array.from({ length: 9 }, (_, index) => {
    const layer = join(root, `${index}.tar`);
    execFileSync("tar", [
      "-cf",
      layer,
      "-C",
      root,
      `--transform=s,^usr,opt/${index},S`,
      "usr/bin",
      "usr/lib",
      "usr/sbin",
    ]);
    return layer;
  });
  upload(LARGE, [base, ...layers]);
  rmSync(root, { recursive: true });
}

/** A build context of files of 1 to 4 kB, a hundred to a directory, that are copied onto Debian before 10 small RUNs. */
export function writeContext(directory: string, files: number): string {
  const context = join(directory, `context-${files}`);
  for (let index = 0; index < files; index++) {
    const directory = join(context, `src/part-${Math.floor(index / 100)}`);
    if (index % 100 === 0) mkdirSync(directory, { recursive: true });
    writeFileSync(join(directory, `file-${index}.txt`), randomBytes(500 * (1 + (index % 4))).toString("hex"));
  }
  const steps = Array.from({ length: 10 }, (_, index) => `RUN echo ${index} > /step-${index}\n`);
  writeFileSync(join(context, "Dockerfile"), `FROM ${DEBIAN}\nCOPY src /src\n${steps.join("")}`);
  return context;
}
