// The packages of the CI image, from the archive that this machine's apt is set up for.
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CACHE, findProgram, packagesIn, privateApt } from "../debian-packages.ts";

const WANTED = ["bash", "busybox-static", "ca-certificates", "git", "libstdc++6"];

/** Of what they depend on, only libraries are needed: nothing is ever installed in the image, and its git runs no Perl. */
function isLibrary(name: string): boolean {
  return /^z?lib/.test(name) && !/perl|gdbm|debconf/.test(name);
}

function download(directory: string): void {
  if (!findProgram("apt-get")) throw new Error("The image is made of Debian's packages, and there is no apt-get here.");
  console.error(`Fetching ${WANTED.join(", ")} and their libraries`);
  const draft = `${directory}.${process.pid}`;
  mkdirSync(draft, { recursive: true });
  const apt = (...args: string[]): string => privateApt(join(CACHE, "apt"), args, draft);
  try {
    apt("update");
    const plan = apt(
      "-o",
      "Dir::State::status=/dev/null",
      "install",
      "--simulate",
      "--no-install-recommends",
      ...WANTED,
    );
    apt("download", ...new Set([...WANTED, ...packagesIn(plan).filter(isLibrary)]));
    renameSync(draft, directory);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The paths of the packages. They are fetched once, so later images have the same versions. */
export function imagePackages(): string[] {
  const directory = join(CACHE, "image-packages");
  if (!existsSync(directory)) download(directory);
  return readdirSync(directory)
    .sort()
    .map((name) => join(directory, name));
}
