// What `apt-get update` and the download of some packages leave in the Debian root, so that they install offline.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CACHE, privateApt } from "./debian-packages.ts";

/** `directory` then holds `lists` and `archives`. */
export function downloadPackages(packages: string, directory: string): void {
  if (existsSync(directory)) return;
  const draft = `${directory}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft);
  execFileSync("tar", ["-xf", join(CACHE, "debian.tar"), "-C", draft, "./etc/apt", "./var/lib/dpkg/status"]);
  const settings = [
    `Dir::Etc::SourceList=${draft}/etc/apt/sources.list`,
    `Dir::Etc::SourceParts=${draft}/etc/apt/sources.list.d`,
    `Dir::Etc::TrustedParts=${draft}/etc/apt/trusted.gpg.d`,
    `Dir::State::Status=${draft}/var/lib/dpkg/status`,
    "Acquire::GzipIndexes=false",
  ].flatMap((setting) => ["-o", setting]);
  for (const command of ["update", `install -y --download-only --no-install-recommends ${packages}`])
    privateApt(draft, [...settings, ...command.split(" ")]);
  renameSync(draft, directory);
}
