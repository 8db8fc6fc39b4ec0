// A cluster of one real node: kubelet, containerd and kube-proxy, in namespaces and cgroups beneath the test's own.
import { execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decode, encode } from "dns-packet";
import * as assert from "uvu/assert";
import { requirePrograms, UNPACKED } from "../../scripts/debian-packages.ts";
import { eventually } from "../support/workspace.ts";
import { kubernetesProgram, startApiServer } from "./api-server.ts";

/** The node's, on the bridge of its pods. */
export const NODE_ADDRESS = "10.88.0.1";

/** Each hierarchy's mount, with a new cgroup beneath the one that this process is in. */
function makeCgroups() {
  const mounts = readFileSync("/proc/mounts", "utf8")
    .split("\n")
    .map((line) => line.split(" "));
  return readFileSync("/proc/self/cgroup", "utf8")
    .trim()
    .split("\n")
    .map((line) => {
      const [, controllers, own] = line.split(":");
      const isIts = ([, , type, options]) =>
        controllers ? type === "cgroup" && `${options},`.includes(`,${controllers},`) : type === "cgroup2";
      const [, point, type] = mounts.find(isIts);
      const path = join(point, own, `cubby-test-node-${process.pid}`);
      mkdirSync(path);
      for (const file of controllers === "cpuset" ? ["cpuset.cpus", "cpuset.mems"] : []) {
        writeFileSync(join(path, file), readFileSync(join(path, "..", file)));
      }
      return { path, point, type, controllers };
    });
}

function removeCgroup(path) {
  for (const entry of readdirSync(path, { withFileTypes: true }))
    if (entry.isDirectory()) removeCgroup(join(path, entry.name));
  rmdirSync(path);
}

function settingsOf(directory) {
  const kubelet = {
    apiVersion: "kubelet.config.k8s.io/v1beta1",
    kind: "KubeletConfiguration",
    authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
    authorization: { mode: "AlwaysAllow" },
    containerRuntimeEndpoint: "unix:///run/containerd/containerd.sock",
    clusterDNS: [NODE_ADDRESS],
    clusterDomain: "cluster.local",
    cgroupsPerQOS: false,
    enforceNodeAllocatable: [],
    evictionHard: { "memory.available": "1Mi" },
    imageGCHighThresholdPercent: 100,
    failSwapOn: false,
    volumePluginDir: "/run/volume-plugins",
  };
  const ipam = { type: "host-local", subnet: "10.88.0.0/16", routes: [{ dst: "0.0.0.0/0" }] };
  const bridge = {
    cniVersion: "0.4.0",
    name: "pods",
    type: "bridge",
    bridge: "pods",
    isGateway: true,
    hairpinMode: true,
    ipam,
  };
  const containerd = `version = 2\nroot = "${directory}/containerd"\n[plugins."io.containerd.grpc.v1.cri"]
    sandbox_image = "docker.io/library/pause:latest"\ndisable_apparmor = true\nrestrict_oom_score_adj = true\ndisable_hugetlb_controller = true
    cni = { bin_dir = "${UNPACKED}/usr/lib/cni", conf_dir = "${directory}/cni" }
    [plugins."io.containerd.internal.v1.opt"]\npath = "/run/opt"`;
  return {
    "kubelet.json": JSON.stringify(kubelet),
    "cni/pods.conf": JSON.stringify(bridge),
    "containerd.toml": containerd,
  };
}

function nodeScript(cgroups, archives) {
  const remount = ({ point, type, controllers }) =>
    `umount ${point}; mount -t ${type} ${controllers ? `-o ${controllers}` : ""} cgroup ${point}`;
  const common = "--kubeconfig=.kube/config --hostname-override=node";
  return `${cgroups.map(remount).join("\n")}
    for path in /run /var/lib /var/log; do mount -t tmpfs tmpfs $path; done
    for path in /proc/sys/vm /proc/sys/kernel /sys/module; do mount --bind -o ro $path $path; done
    # The kubelet insists on setting these, so it gets files of its own in place of the machine's.
    for name in vm/overcommit_memory vm/panic_on_oom kernel/panic kernel/panic_on_oops kernel/keys/root_maxkeys kernel/keys/root_maxbytes; do
      copy=$(mktemp -p /run); cat /proc/sys/$name > $copy; mount --bind $copy /proc/sys/$name
    done
    mount --make-rshared /
    for directory in ${UNPACKED}/usr/lib/*/xtables; do [ ! -d $directory ] || export XTABLES_LIBDIR=$directory; done
    mkdir /run/bin; PATH=/run/bin:$PATH
    for name in iptables iptables-save iptables-restore; do ln -s "$(command -v xtables-legacy-multi)" /run/bin/$name; done
    containerd --config containerd.toml &
    until ctr version > /dev/null; do sleep 0.2; done
    for archive in ${archives.join(" ")}; do ctr --namespace k8s.io images import $archive; done
    ${kubernetesProgram("kube-proxy")} ${common} --conntrack-max-per-core=0 --oom-score-adj=0 --masquerade-all &
    ${kubernetesProgram("kubelet")} ${common} --config=kubelet.json --node-ip=${NODE_ADDRESS}`;
}

/** Stands in for CoreDNS, which neither Debian nor conda-forge has. */
function serveNames(ws, kubectl) {
  const socket = createSocket("udp4").bind(53, NODE_ADDRESS);
  ws.defer(() => socket.close());
  socket.on("message", async (message, { address, port }) => {
    const { id, questions } = decode(message);
    const [{ name, type }] = questions;
    const [, service, namespace] = /^([^.]+)\.([^.]+)\.svc\.cluster\.local$/.exec(name) ?? [];
    const data =
      service &&
      (await kubectl(["get", "service", service, "-n", namespace, "-o", "jsonpath={.spec.clusterIP}"])).stdout;
    const answers = data && type === "A" ? [{ name, type, ttl: 30, data }] : [];
    socket.send(encode({ type: "response", id, flags: data ? 0x480 : 0x483, questions, answers }), port, address);
  });
}

/** `archives` are those of the images that its pods may use, in the workspace. Returns `kubectl`, as `startApiServer` does. */
export async function startCluster(ws, archives) {
  requirePrograms({ "../lib/cni/bridge": "containernetworking-plugins" });
  execFileSync("sh", [
    "-ec",
    `ip link add pods type bridge; ip address add ${NODE_ADDRESS}/16 dev pods; ip link set pods up`,
  ]);
  execFileSync("ip", ["route", "add", "default", "dev", "pods"]);
  const kubectl = await startApiServer(ws);
  for (const name of ["kube-controller-manager", "kube-scheduler"]) {
    ws.spawn(kubernetesProgram(name), ["--kubeconfig=.kube/config", "--leader-elect=false", "--secure-port=0"]);
  }
  serveNames(ws, kubectl);
  await ws.image();
  await ws.ok(["build", "-t", "pause", "-"], { input: 'FROM busybox\nENTRYPOINT ["sleep", "1d"]' });
  await ws.ok(["save", "-o", "pause.tar", "pause"]);
  ws.write(settingsOf(ws.dir));
  writeFileSync(ws.path("node.log"), "");
  const cgroups = makeCgroups();
  const enter = cgroups.map(({ path }) => `echo $$ > ${path}/cgroup.procs`).join("\n");
  const unshare =
    'exec unshare --cgroup --mount --uts --ipc --pid --mount-proc --kill-child sh -ec "$0" > node.log 2>&1';
  const node = spawn("sh", ["-ec", `${enter}\n${unshare}`, nodeScript(cgroups, ["pause.tar", ...archives])], {
    cwd: ws.dir,
  });
  const ended = once(node, "exit");
  ws.defer(async () => {
    node.kill("SIGKILL");
    await ended;
    const isEmpty = () =>
      execFileSync("find", [cgroups[0].path, "-name", "cgroup.procs", "-exec", "cat", "{}", "+"]).length === 0;
    await eventually(isEmpty);
    for (const { path } of cgroups) removeCgroup(path);
  });
  await eventually(async () => {
    assert.is(node.exitCode, null, ws.read("node.log").slice(-3000));
    return (await kubectl(["wait", "--for=create", "--for=condition=Ready", "node/node", "--timeout=5s"])).status === 0;
  });
  return kubectl;
}
