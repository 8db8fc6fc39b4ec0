// A host for the benchmark: private mount and network namespaces, with a user who has subordinate ids.
import { spawnSync } from "node:child_process";

export const BENCH_USER = { uid: 61001, gid: 61001 };
export const STAGED = "--staged";

// The default route ends at a link with nobody on it. Podman's slirp4netns needs a tun device that it may open.
const STAGE = `ip link set lo up
ip link add out type veth peer name nowhere; ip link set nowhere up; ip link set out up
ip address add 198.51.100.1/24 dev out; ip route add default via 198.51.100.254
mount -t tmpfs tmpfs /dev/net; mknod -m 666 /dev/net/tun c 10 200
mount -t tmpfs -o mode=755 tmpfs /run; mkdir /run/etc /run/work
mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/work overlay /etc
echo bench:x:${BENCH_USER.uid}:${BENCH_USER.gid}::/nonexistent:/bin/sh >> /etc/passwd
echo bench:3000000:65536 | tee /etc/subuid > /etc/subgid
exec "$@"`;

/** Runs a script of this folder there, and returns its exit status. */
export function runStaged(script: string, args: string[]): number {
  const command = ["--net", "--mount", "sh", "-ec", STAGE, "sh", process.execPath, script, STAGED, ...args];
  return spawnSync("unshare", command, { stdio: "inherit" }).status ?? 1;
}
