// Real programs and roots to test against, fetched once into .cache/ before any test runs.

import { execFile, execFileSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { installConda } from "../../scripts/conda-packages.ts";
import { downloadPackages } from "../../scripts/debian-downloads.ts";
import { foreignRoot } from "../../scripts/debian-foreign.ts";
import { CACHE, findProgram, pythonModule, requirePrograms, staticBusybox } from "../../scripts/debian-packages.ts";
import { imagePackages } from "../../scripts/image/packages.ts";
import { buildFirstRelease } from "./first-release.ts";
import { Skipped } from "./skip.ts";

/** The other of x86-64 and arm64. */
export const OTHER_MACHINE =
  process.arch === "x64"
    ? { name: "arm64", machine: "aarch64", qemu: "qemu-aarch64-static" }
    : { name: "amd64", machine: "x86_64", qemu: "qemu-x86_64-static" };

export const foreignBusybox = () => join(foreignRoot("busybox", OTHER_MACHINE.name, ["busybox-static"]), "bin/busybox");

const FOR_APT = "apt base-files coreutils dash diffutils libc-bin passwd".split(" ");
export const foreignDebian = () => foreignRoot("debian", OTHER_MACHINE.name, FOR_APT);

/** Debian's package for each program that tests run. */
const PROGRAMS = {
  "docker-registry": "docker-registry",
  dockerd: "docker.io",
  ethtool: "ethtool",
  git: "git",
  ip: "iproute2",
  journalctl: "systemd",
  losetup: "mount",
  mmdebstrap: "mmdebstrap",
  "musl-gcc": "musl-tools",
  openssl: "openssl",
  [OTHER_MACHINE.qemu]: "qemu-user-static",
  rsyslogd: "rsyslog",
  skopeo: "skopeo",
  "ssh-agent": "openssh-client",
  strace: "strace",
  tmux: "tmux",
  bzip2: "bzip2",
  script: "bsdutils",
  setfattr: "attr",
  time: "time",
  umoci: "umoci",
  xz: "xz-utils",
  zsh: "zsh",
  zstd: "zstd",
};

/** Tar archives of root file systems. */
export const ROOTS = {
  /** Static busybox, with the users root, nobody and app (1000:1000, also in the group staff, 50). */
  busybox: join(CACHE, "busybox.tar"),
  debian: join(CACHE, "debian.tar"),
  /** Debian with PostgreSQL, nginx, Redis, gosu and sudo. */
  services: join(CACHE, "services.tar"),
  /** Debian with git, sudo, gosu, setfacl, gdb and strace. */
  tools: join(CACHE, "tools.tar"),
};

const PACKAGE_SETS = { postgresql: "postgresql", toolchain: "default-jdk-headless gcc libc6-dev make python3-venv" };

/** The directory of the packages that installing a set adds to the Debian root. The first call downloads them. */
export function debianPackages(set) {
  const directory = join(CACHE, `${set}-downloads`);
  downloadPackages(PACKAGE_SETS[set], directory);
  return join(directory, "archives");
}

/** The path of one of ROOTS. Skips the test if it could not be made. */
export function rootArchive(name) {
  if (!existsSync(ROOTS[name])) throw new Skipped(`mmdebstrap could not make the ${name} root`);
  return ROOTS[name];
}

function makeBusyboxRoot() {
  const root = mkdtempSync(join(CACHE, "busybox-"));
  for (const directory of ["bin", "etc", "home/app", "root", "tmp", "usr/bin", "var"])
    mkdirSync(join(root, directory), { recursive: true });
  chmodSync(root, 0o755);
  chmodSync(join(root, "tmp"), 0o1777);
  copyFileSync(staticBusybox(), join(root, "bin/busybox"));
  const applets = execFileSync(staticBusybox(), ["--list"], { encoding: "utf8" }).trim().split("\n");
  for (const applet of applets) if (applet !== "busybox") symlinkSync("busybox", join(root, "bin", applet));
  writeFileSync(
    join(root, "etc/passwd"),
    "root:x:0:0:root:/root:/bin/sh\napp:x:1000:1000::/home/app:/bin/sh\nnobody:x:65534:65534::/nonexistent:/bin/false\n",
  );
  writeFileSync(join(root, "etc/group"), "root:x:0:\nstaff:x:50:app\napp:x:1000:\nnogroup:x:65534:\n");
  execFileSync("tar", [
    "-C",
    root,
    "--owner=0",
    "--group=0",
    "--numeric-owner",
    "--sort=name",
    "-cf",
    `${root}.tar`,
    ".",
  ]);
  renameSync(`${root}.tar`, ROOTS.busybox);
  rmSync(root, { recursive: true });
}

async function makeDebianRoot(path, packages) {
  if (existsSync(path)) return;
  console.log(`Making ${path} with mmdebstrap`);
  const draft = `${path}.${process.pid}.tar`;
  try {
    await promisify(execFile)("mmdebstrap", [
      "--variant=minbase",
      ...packages.map((name) => `--include=${name}`),
      "bookworm",
      draft,
    ]);
    renameSync(draft, path);
  } catch (error) {
    console.log(`mmdebstrap failed, so the tests that need it will be skipped:\n${error.stderr?.slice(-600) ?? error}`);
    rmSync(draft, { force: true });
  }
}

export async function prepareFixtures() {
  mkdirSync(CACHE, { recursive: true });
  requirePrograms(PROGRAMS);
  pythonModule("docker");
  if (!existsSync(ROOTS.busybox)) makeBusyboxRoot();
  if (findProgram("apt-get")) imagePackages();
  foreignBusybox();
  await Promise.all([
    buildFirstRelease(),
    makeDebianRoot(ROOTS.debian, []),
    makeDebianRoot(ROOTS.services, ["postgresql", "nginx-light", "redis-server", "gosu", "sudo"]),
    makeDebianRoot(ROOTS.tools, ["acl", "gdb-minimal", "git", "gosu", "strace", "sudo"]),
  ]);
}

/** The other projects' programs that the tests in test/peers/ compare Cubby with, or drive it with. */
export function installPeers() {
  for (const name of ["docker", "kubernetes", "podman"]) installConda(name);
}
