// A host for the benchmark: private mount and network namespaces, with a user who has subordinate ids.
import { spawnSync } from "node:child_process";

export const BENCH_USER = { uid: 61001, gid: 61001 };
/** The host's address, and one that stands for another machine's. */
export const [HOST, REMOTE] = ["198.51.100.1", "203.0.113.1"];
export const STAGED = "--staged";

// The default route ends at a link with nobody on it. slirp4netns and pasta need a tun device that they may open.
// crun refuses a host with both versions of cgroups, so there the second covers the first.
const STAGE = `ip link set lo up; ip address add ${REMOTE} dev lo
ip link add out type veth peer name nowhere; ip link set nowhere up; ip link set out up
ip address add ${HOST}/24 dev out; ip route add default via 198.51.100.254
echo 10000 65535 > /proc/sys/net/ipv4/ip_local_port_range; echo 1 > /proc/sys/net/ipv4/tcp_tw_reuse
mount -t tmpfs tmpfs /dev/net; mknod -m 666 /dev/net/tun c 10 200
mount -t tmpfs -o mode=755 tmpfs /run; mkdir /run/etc /run/work
mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/work overlay /etc
echo bench:x:${BENCH_USER.uid}:${BENCH_USER.gid}::/nonexistent:/bin/sh >> /etc/passwd
echo bench:3000000:65536 | tee /etc/subuid > /etc/subgid
[ ! -d /sys/fs/cgroup/unified ] || mount --bind /sys/fs/cgroup/unified /sys/fs/cgroup
exec "$@"`;

/** Runs a script of this directory there, and returns its exit status. */
export function runStaged(script: string, args: string[]): number {
  const command = ["--net", "--mount", "sh", "-ec", STAGE, "sh", process.execPath, script, STAGED, ...args];
  return spawnSync("unshare", command, { stdio: "inherit" }).status ?? 1;
}
