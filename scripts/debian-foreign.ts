// Debian's packages for any architecture, unpacked into a directory. None of their programs or scripts is run.
import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, packagesIn, privateApt } from "./debian-packages.ts";

function fetchInto(downloads: string, architecture: string, packages: string[]): void {
  const settings = [
    `APT::Architecture=${architecture}`,
    `APT::Architectures=${architecture}`,
    "Dir::State::Status=/dev/null",
  ].flatMap((setting) => ["-o", setting]);
  const apt = (...args: string[]): string =>
    privateApt(join(CACHE, `apt-${architecture}`), [...settings, ...args], downloads);
  try {
    apt("update");
  } catch {
    // One unreachable source need not matter. If it does, the next command says so.
  }
  const plan = apt("install", "--simulate", "--no-install-recommends", ...packages);
  apt("download", ...packagesIn(plan));
}

/** The packages with their dependencies, and a status file by which dpkg takes them to be installed. */
export function foreignRoot(name: string, architecture: string, packages: string[]): string {
  const root = join(CACHE, `${name}-${architecture}`);
  if (existsSync(root)) return root;
  console.error(`Fetching ${name} for ${architecture} from Debian's packages`);
  const [draft, downloads] = [`${root}.draft`, `${root}.downloads`];
  for (const directory of [draft, downloads]) rmSync(directory, { recursive: true, force: true });
  for (const directory of [join(draft, "var/lib/dpkg"), downloads]) mkdirSync(directory, { recursive: true });
  fetchInto(downloads, architecture, packages);
  const status = join(draft, "var/lib/dpkg/status");
  writeFileSync(status, "");
  for (const file of readdirSync(downloads).map((file) => join(downloads, file))) {
    execFileSync("dpkg-deb", ["--extract", file, draft]);
    appendFileSync(status, `${execFileSync("dpkg-deb", ["--field", file])}Status: install ok installed\n\n`);
  }
  rmSync(downloads, { recursive: true });
  renameSync(draft, root);
  return root;
}
