// A real kube-apiserver with etcd, as the workspace's user.
import { generateKeyPairSync } from "node:crypto";
import * as assert from "uvu/assert";
import { condaProgram } from "../../scripts/conda-packages.ts";
import { freePort } from "../support/ports.ts";
import { Skipped } from "../support/skip.ts";
import { eventually } from "../support/workspace.ts";

export function kubernetesProgram(name) {
  const path = condaProgram("kubernetes", name);
  if (!path) throw new Skipped(`${name} comes from conda-forge, and there is no micromamba`);
  return path;
}

function kubeconfigOf(server) {
  return JSON.stringify({
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "test", cluster: { server, "insecure-skip-tls-verify": true } }],
    users: [{ name: "test", user: { token: "test" } }],
    contexts: [{ name: "test", context: { cluster: "test", user: "test" } }],
    "current-context": "test",
  });
}

/** Returns `kubectl(args, input)`, which gives what `Workspace.cubby` does. `kubectl.ok` insists on success. */
export async function startApiServer(ws, address = "127.0.0.1") {
  const [clients, peers] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  const port = await freePort();
  const key = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "sec1", format: "pem" });
  ws.write({ key, tokens: "test,admin,1,system:masters", ".kube/config": kubeconfigOf(`https://${address}:${port}`) });
  const start = (name, flags) => {
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    return ws.spawn(kubernetesProgram(name), args);
  };
  start("etcd", {
    "unsafe-no-fsync": true,
    "listen-client-urls": clients,
    "advertise-client-urls": clients,
    "listen-peer-urls": peers,
  });
  const server = start("kube-apiserver", {
    "etcd-servers": clients,
    "bind-address": address,
    "advertise-address": "192.0.2.1",
    "endpoint-reconciler-type": "none",
    "secure-port": port,
    "cert-dir": ws.mkdir("certificates"),
    "token-auth-file": "tokens",
    "service-account-key-file": "key",
    "service-account-signing-key-file": "key",
    "service-account-issuer": "https://issuer.invalid",
    "service-cluster-ip-range": "10.96.0.0/16",
    "kubelet-preferred-address-types": "InternalIP",
    "disable-admission-plugins": "ServiceAccount",
    "allow-privileged": true,
  });
  const kubectl = (args, input = "") => {
    const child = ws.spawn(kubernetesProgram("kubectl"), args);
    child.stdin.end(input);
    return child.result;
  };
  kubectl.ok = async (args, input = "") => {
    const { status, stdout, stderr } = await kubectl(args, input);
    assert.equal([status, stderr], [0, ""], stderr);
    return stdout.trim();
  };
  await eventually(async () => {
    assert.is(server.exitCode, null, server.output("stderr").slice(-2000));
    await new Promise((resolve) => setTimeout(resolve, 500)); // each try starts a large program
    return (await kubectl(["get", "--raw", "/readyz"])).stdout === "ok";
  });
  return kubectl;
}

export async function createRestrictedNamespace(kubectl, name) {
  const labels = Object.fromEntries(
    ["enforce", "warn"].map((mode) => [`pod-security.kubernetes.io/${mode}`, "restricted"]),
  );
  await kubectl.ok(
    ["create", "-f", "-"],
    JSON.stringify({ apiVersion: "v1", kind: "Namespace", metadata: { name, labels } }),
  );
}
