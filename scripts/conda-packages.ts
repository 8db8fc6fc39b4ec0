// Programs that Debian has only in old versions, from conda-forge. Only CI and the benchmark need them.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { CACHE, findProgram } from "./debian-packages.ts";

const ENVIRONMENTS = {
  podman: ["podman=5.8", "crun", "passt"],
  docker: ["docker-compose=5.5", "docker-buildx=0.34"],
  kubernetes: ["kubernetes-server=1.34", "kubernetes-client=1.34", "etcd"],
};

export type EnvironmentName = keyof typeof ENVIRONMENTS;

export function condaPrefix(name: EnvironmentName): string {
  return join(CACHE, "conda", name);
}

/** The path of a program of that environment, if it has been installed. */
export function condaProgram(name: EnvironmentName, program: string): string | undefined {
  const path = join(condaPrefix(name), "bin", program);
  return existsSync(path) ? path : undefined;
}

/** Does nothing without micromamba: whatever needs these programs then says that they are missing. */
export function installConda(name: EnvironmentName): void {
  if (existsSync(join(condaPrefix(name), "bin")) || !findProgram("micromamba")) return;
  console.error(`Fetching ${ENVIRONMENTS[name].join(", ")} from conda-forge`);
  const create = ["create", "--quiet", "--yes", "--prefix", condaPrefix(name), "--channel", "conda-forge"];
  execFileSync("micromamba", [...create, ...ENVIRONMENTS[name]], { stdio: ["ignore", "ignore", "inherit"] });
}
