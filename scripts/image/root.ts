// The CI image's files, but for Cubby's own: packages unpacked, and the little that their scripts would have set up.
import { execFileSync } from "node:child_process";
import { chmodSync, lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const LEFT_OUT = ["man", "info", "locale", "lintian", "perl5", "gitweb", "gdb", "gcc", "doc/*/*.gz", "doc/*/contrib"];

const FILES = {
  "etc/passwd": "root:x:0:0:root:/var/lib/cubby:/bin/sh\ncubby:x:1000:1000:Cubby:/var/lib/cubby:/bin/sh\n",
  "etc/group": "root:x:0:\ncubby:x:1000:\n",
  "etc/nsswitch.conf": "passwd: files\ngroup: files\nhosts: files dns\n",
  "etc/gitconfig": "# A runner checks out the sources under a uid of its own.\n[safe]\n\tdirectory = *\n",
};

function writeFile(path: string, content: string | Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

function unpack(root: string, archive: string): void {
  const input = execFileSync("dpkg-deb", ["--fsys-tarfile", archive], { maxBuffer: 1 << 30 });
  const excludes = LEFT_OUT.map((path) => `--exclude=./usr/share/${path}`);
  execFileSync("tar", ["-xpC", root, "--keep-directory-symlink", "--no-same-owner", ...excludes], { input });
  // Scanners for vulnerabilities read the versions here.
  const name = basename(archive).replace(/_.*/, "");
  writeFile(join(root, "var/lib/dpkg/status.d", name), execFileSync("dpkg-deb", ["--field", archive]));
}

function linkApplets(programs: string): void {
  for (const applet of execFileSync(join(programs, "busybox"), ["--list"], { encoding: "utf8" }).trim().split("\n")) {
    const path = join(programs, applet);
    if (!lstatSync(path, { throwIfNoEntry: false })) symlinkSync("busybox", path);
  }
}

function joinCertificates(root: string): void {
  const directory = join(root, "usr/share/ca-certificates/mozilla");
  const certificates = readdirSync(directory)
    .sort()
    .map((name) => `${readFileSync(join(directory, name), "utf8").trim()}\n`);
  writeFile(join(root, "etc/ssl/certs/ca-certificates.crt"), certificates.join(""));
}

export function writeRoot(root: string, packages: string[]): void {
  for (const name of ["bin", "sbin", "lib", "lib64"]) {
    mkdirSync(join(root, "usr", name), { recursive: true });
    symlinkSync(`usr/${name}`, join(root, name));
  }
  for (const archive of packages) unpack(root, archive);
  linkApplets(join(root, "usr/bin"));
  joinCertificates(root);
  for (const [path, text] of Object.entries(FILES)) writeFile(join(root, path), text);
  for (const path of ["usr/local/bin", "tmp", "var/lib/cubby"]) mkdirSync(join(root, path), { recursive: true });
  for (const path of ["tmp", "var/lib/cubby"]) chmodSync(join(root, path), 0o1777);
  for (const name of ["docker", "docker-compose"]) symlinkSync("cubby", join(root, "usr/local/bin", name));
}
