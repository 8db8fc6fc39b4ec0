// Started by root, each test file gets a mount namespace with two test users and a network with only loopback.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { findProgram } from "../../scripts/debian-packages.ts";

export const isRoot = process.getuid() === 0;

const TEST_USERS = {
  range: { name: "cubby-range", uid: 61001, gid: 61001 },
  single: { name: "cubby-single", uid: 61002, gid: 61002 },
  root: { name: "root", uid: 0, gid: 0 },
};

export function testUser(kind) {
  if (isRoot) return TEST_USERS[kind];
  const { username, uid, gid } = userInfo();
  return { name: username, uid, gid };
}

function installSetuidTools() {
  // These work only when root installs them, so unpacking the package is not enough.
  if (findProgram("newuidmap")) return;
  const options = { stdio: "pipe", env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } } as const;
  execFileSync("sh", ["-c", "apt-get update; apt-get install -y --no-install-recommends uidmap"], options);
}

export function prepareHost(runDirectory) {
  if (!isRoot) return;
  installSetuidTools();
  const users = [TEST_USERS.range, TEST_USERS.single];
  const extend = (file, line) =>
    writeFileSync(join(runDirectory, file), readFileSync(`/etc/${file}`, "utf8") + users.map(line).join(""));
  extend("passwd", ({ name, uid, gid }) => `${name}:x:${uid}:${gid}::/nonexistent:/bin/sh\n`);
  extend("group", ({ name, gid }) => `${name}:x:${gid}:\n`);
  for (const file of ["subuid", "subgid"])
    writeFileSync(join(runDirectory, file), `${TEST_USERS.range.name}:3000000:65536\n`);
}

// An overlay, since /etc/subuid may not exist to be bound over. Tests may change this /etc as they please.
const ISOLATE = `set -e
mkdir -p "$0/etc" && mount -t tmpfs tmpfs "$0/etc" && mkdir "$0/etc/upper" "$0/etc/work"
cp "$0/passwd" "$0/group" "$0/subuid" "$0/subgid" /etc/hosts "$0/etc/upper"
echo "nameserver 127.0.0.53" > "$0/etc/upper/resolv.conf"
mount -t overlay -o "lowerdir=/etc,upperdir=$0/etc/upper,workdir=$0/etc/work" overlay /etc
ip link set lo up
exec "$@"`;

export function isolated(command, runDirectory) {
  return isRoot ? ["unshare", "--mount", "--net", "sh", "-c", ISOLATE, runDirectory, ...command] : command;
}
