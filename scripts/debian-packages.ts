// Programs from Debian's packages, fetched without root and without touching the system, for tests and examples.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

export const CACHE: string = process.env.CUBBY_TEST_CACHE ?? join(import.meta.dirname, "../.cache");
export const UNPACKED: string = join(CACHE, "debian");
const LIBRARIES = `${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-gnu`;

/** Puts what was fetched within reach of this process's children. */
export function exposePackages(): void {
  const within = (...directories: string[]): string[] => directories.map((directory) => join(UNPACKED, directory));
  const extend = (name: string, directories: string[]): void => {
    process.env[name] = [...new Set([...(process.env[name]?.split(":") ?? []), ...directories])].join(":");
  };
  extend("PATH", ["/usr/sbin", "/sbin", ...within("usr/bin", "bin", "usr/sbin", "sbin")]);
  extend("LD_LIBRARY_PATH", within(`usr/lib/${LIBRARIES}`, `lib/${LIBRARIES}`));
}

export function findProgram(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(":")
    .map((directory) => join(directory, name))
    .find((path) => existsSync(path));
}

/** apt-get with its package lists and archives in the directory `state`, so that it needs no root. */
export function privateApt(state: string, args: string[], cwd = state): string {
  for (const name of ["lists", "archives"]) mkdirSync(join(state, name, "partial"), { recursive: true });
  const settings = [
    `Dir::State::Lists=${state}/lists`,
    `Dir::Cache=${state}`,
    "Debug::NoLocking=1",
    "APT::Sandbox::User=root",
  ].flatMap((setting) => ["-o", setting]);
  return execFileSync("apt-get", [...settings, ...args], { cwd, encoding: "utf8", stdio: "pipe" });
}

let updated = false;

function apt(args: string[], cwd: string): string {
  const run = (words: string[]): string => privateApt(join(CACHE, "apt"), words, cwd);
  if (!updated) {
    updated = true;
    try {
      run(["update"]);
    } catch {
      // One unreachable source need not matter. If it does, the next command says so.
    }
  }
  return run(args);
}

/** The packages that the output of `apt-get install --simulate` would install. */
export function packagesIn(plan: string): string[] {
  return [...plan.matchAll(/^Inst (\S+)/gm)].map(([, name = ""]) => name);
}

function unpack(packages: string[]): void {
  if (!findProgram("apt-get"))
    throw new Error(`There is no apt-get here. Install these yourself: ${packages.join(", ")}`);
  console.error(`Fetching ${packages.join(", ")} from Debian's packages`);
  const downloads = join(CACHE, "downloads");
  rmSync(downloads, { recursive: true, force: true });
  mkdirSync(downloads, { recursive: true });
  const plan = apt(["install", "--simulate", "--no-install-recommends", ...packages], downloads);
  apt(["download", ...new Set([...packages, ...packagesIn(plan)])], downloads);
  for (const file of readdirSync(downloads)) execFileSync("dpkg", ["-x", join(downloads, file), UNPACKED]);
  rmSync(downloads, { recursive: true });
}

/** Takes each program's packages by the program's name, and fetches those that are missing. */
export function requirePrograms(packages: Record<string, string | string[]>): void {
  exposePackages();
  const missing = Object.entries(packages).filter(([program]) => !findProgram(program));
  if (missing.length > 0) unpack([...new Set(missing.flatMap(([, names]) => names))]);
}

function isStatic(program: string): boolean {
  return !readFileSync(program).subarray(0, 4096).includes("/ld-");
}

/** The path of a busybox that runs in an otherwise empty image. */
export function staticBusybox(): string {
  const find = (): string | undefined =>
    [findProgram("busybox"), join(UNPACKED, "bin/busybox"), join(UNPACKED, "usr/bin/busybox")].find(
      (path) => path && existsSync(path) && isStatic(path),
    );
  if (!find()) unpack(["busybox-static"]);
  return find() as string;
}

/** A directory for PYTHONPATH that holds a module from Debian's package python3-NAME. */
export function pythonModule(name: string): string {
  const directory = join(UNPACKED, "usr/lib/python3/dist-packages");
  if (!existsSync(join(directory, name))) unpack([`python3-${name}`]);
  return directory;
}
