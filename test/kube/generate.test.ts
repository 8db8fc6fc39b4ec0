import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { parseAllDocuments } from "yaml";
import { assertRefused } from "../support/assertions.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: true });

/** The objects by KIND/NAME, read as YAML 1.1, which is what kubectl reads. */
async function generate(ws, ...args) {
  const { status, stdout, stderr } = await ws.cubby(["kube", "generate", ...args], { env: { TOKEN: "s3cret" } });
  assert.is(status, 0, stderr);
  const objects = parseAllDocuments(stdout, { version: "1.1" }).map((document) => document.toJS());
  return { stderr, ...Object.fromEntries(objects.map((object) => [`${object.kind}/${object.metadata.name}`, object])) };
}

const podOf = (workload) => workload.spec.template.spec;
let project: Promise<Record<string, object>> | undefined;

function everyKey(ws) {
  ws.write({ "compose.yaml": readFileSync(new URL("every-key.yaml", import.meta.url)) });
  project ??= generate(ws, "-f", "compose.yaml");
  return project;
}

test("each service becomes a workload and its Services, under valid and distinct names", async (ws) => {
  const { stderr, ...objects } = await everyKey(ws);
  const web = /^WARNING: Web_App: its name there is (web-app-[0-9a-f]{6})\./m.exec(stderr)[1];
  const named = (kind) => Object.keys(objects).flatMap((key) => (key.startsWith(`${kind}/`) ? key.split("/")[1] : []));
  assert.equal(named("Deployment").sort(), ["db", "web-app", web]);
  assert.equal(named("Job").sort(), ["migrate", "x-9lives"]);
  assert.equal(named("Service").sort(), ["db", "sidecar", "storefront", "web-app", web, "web-app-published", "www"]);
  assert.equal(
    podOf(objects["Deployment/db"]).containers.map(({ name }) => name),
    ["db", "sidecar"],
  );
  assert.equal(objects["Service/db"].spec.ports, [{ name: "tcp-5432", port: 5432, protocol: "TCP", targetPort: 5432 }]);
  assert.is(objects["Service/web-app"].spec.clusterIP, "None");
  const { type, ports } = objects["Service/web-app-published"].spec;
  assert.equal(
    [type, ports.map(({ port, targetPort, protocol }) => `${port}:${targetPort}/${protocol}`)],
    ["LoadBalancer", ["8080:80/TCP", "53:53/UDP"]],
  );
  const { labels, annotations } = objects[`Deployment/${web}`].spec.template.metadata;
  for (const name of [web, "www", "storefront", "web-app-published"]) {
    for (const [key, value] of Object.entries(objects[`Service/${name}`].spec.selector)) assert.is(labels[key], value);
  }
  assert.equal([labels.tier, annotations], ["on", { note: "free text" }]);
  assert.equal(
    [podOf(objects["Job/migrate"]).restartPolicy, podOf(objects["Job/x-9lives"]).restartPolicy],
    ["OnFailure", "Never"],
  );
});

async function webOf(ws) {
  const objects = await everyKey(ws);
  return Object.values(objects).find(({ kind, spec }) => kind === "Deployment" && spec.replicas === 2);
}

test("text stays text, and Kubernetes expands none of it", async (ws) => {
  const [{ env, command, args }] = podOf(await webOf(ws)).containers;
  assert.equal(
    env.map(({ value }) => value),
    ["yes", "010", "1e3", "0o17", "~", "2001-01-01", "two\nlines", "12:30", ""],
  );
  assert.equal([command, args], [["sh", "-c"], ["echo $$(date) $$$ $HOME"]]);
});

test("health checks, limits and confinement carry over", async (ws) => {
  const pod = podOf(await webOf(ws));
  const [{ readinessProbe, startupProbe, resources, securityContext }] = pod.containers;
  const exec = { command: ["/bin/sh", "-c", "wget -qO- localhost"] };
  assert.equal(readinessProbe, { exec, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 4 });
  assert.is(startupProbe.periodSeconds * startupProbe.failureThreshold, 608);
  assert.equal(resources, { limits: { cpu: "500m", memory: "512Mi" }, requests: { cpu: "250m", memory: "64Mi" } });
  assert.equal(securityContext, {
    runAsUser: 1000,
    runAsGroup: 50,
    runAsNonRoot: true,
    readOnlyRootFilesystem: true,
    allowPrivilegeEscalation: false,
    capabilities: { add: ["NET_BIND_SERVICE"], drop: ["ALL"] },
  });
  assert.equal([pod.securityContext.supplementalGroups, pod.securityContext.fsGroup], [[20], 50]);
  assert.equal([pod.hostname, pod.terminationGracePeriodSeconds], ["shop-front", 60]);
  assert.equal(pod.hostAliases, [{ ip: "10.0.0.9", hostnames: ["legacy"] }]);
});

test("volumes become claims, and configs and secrets files at their places", async (ws) => {
  const [objects, { containers, volumes }] = [await everyKey(ws), podOf(await webOf(ws))];
  const mounted = containers[0].volumeMounts.map(({ name, mountPath }) => {
    const { name: _, ...source } = volumes.find((volume) => volume.name === name);
    return [mountPath, source];
  });
  assert.equal(Object.fromEntries(mounted), {
    "/files": { persistentVolumeClaim: { claimName: "shared-files" } },
    "/scratch": { emptyDir: {} },
    "/run": { emptyDir: { medium: "Memory", sizeLimit: "16Mi" } },
    "/dev/shm": { emptyDir: { medium: "Memory", sizeLimit: "128Mi" } },
    "/etc/site.conf": { configMap: { name: "site-conf", defaultMode: 0o444 } },
    "/run/secrets/token": { secret: { secretName: "token", defaultMode: 0o444 } },
  });
  assert.equal(objects["ConfigMap/site-conf"].data, { "site-conf": "listen 80;\n" });
  assert.equal(objects["Secret/token"].data, { token: btoa("s3cret") });
  assert.equal(objects["PersistentVolumeClaim/shared-files"].spec.accessModes, ["ReadWriteMany"]);
  assert.equal(objects["PersistentVolumeClaim/data"].spec.accessModes, ["ReadWriteOnce"]);
  assert.equal(objects["Deployment/db"].spec.strategy, { type: "Recreate" });
});

test("separate networks stay separate, and an internal one has no way out", async (ws) => {
  const objects = await everyKey(ws);
  const on = (network) => [{ podSelector: { matchLabels: { [`network.cubby/${network}`]: "true" } } }];
  const rules = (name) => ({ ...objects[`NetworkPolicy/${name}`].spec, podSelector: undefined });
  assert.equal(rules("web-app"), {
    podSelector: undefined,
    policyTypes: ["Ingress"],
    ingress: [{ from: on("front") }],
  });
  assert.equal([rules("db").ingress, rules("db").egress[0]], [[{ from: on("back") }], { to: on("back") }]);
  assert.equal(rules("x-9lives"), {
    podSelector: undefined,
    policyTypes: ["Ingress", "Egress"],
    ingress: [],
    egress: [],
  });
});

test("what cannot carry over is named, with what to do", async (ws) => {
  const { stderr } = await everyKey(ws);
  for (const pattern of [
    /Web_App: the bind mount of \S+\/src at \/src is left out.* Copy the files into the image/,
    /web-app: the image my_shop-web-app was never pushed.* push it/,
    /Web_App: ulimits is left out\. Set them/,
    /Web_App: depends_on is left out\. All pods start at once/,
    /Web_App: the user or group staff is left out.* Give its number/,
    /Web_App: no Service can be named www\.example\.com/,
    /Web_App: port 9000 was published on loopback alone\. Reach it with 'kubectl port-forward/,
    /Web_App: the label "bad key" is left out/,
    /Web_App: the host host\.docker\.internal is left out/,
    /volume data: its claim starts empty/,
  ]) {
    assert.match(stderr, pattern);
  }
  assert.not.match(stderr, "s3cret");
});

test("containers keep what they were given, and leave the rest to their image", async (ws) => {
  const image = `${(await startRegistry(ws)).host}/db`;
  await ws.image();
  await ws.ok(["build", "-t", image, "-"], {
    input: "FROM busybox\nENV OWN=1\nEXPOSE 5432\nHEALTHCHECK CMD true\nCMD top",
  });
  await ws.ok(["network", "create", "back"]);
  const flags = "--network back --network-alias sql -e MODE=off -v pg_data:/data -p 15432:5432 -u 70 --cap-drop all";
  await ws.ok(["create", "--name", "db", ...flags.split(" "), "--tmpfs", "/t", image]);
  await ws.ok(["run", "--name", "seed_1", "-v", `${ws.dir}:/w`, "--entrypoint", "echo", "busybox", "no"]);
  const objects = await generate(ws, "--service-type", "NodePort", "--volume-size", "20G", "db", "seed_1");
  const [db] = podOf(objects["Deployment/db"]).containers;
  assert.equal(
    [db.image, db.command, db.args, db.env],
    [image, undefined, undefined, [{ name: "MODE", value: "off" }]],
  );
  assert.equal([db.readinessProbe.exec.command, db.securityContext.runAsUser], [["/bin/sh", "-c", "true"], 70]);
  assert.equal(
    db.volumeMounts.map(({ mountPath }) => mountPath),
    ["/data", "/t"],
  );
  assert.is(objects["PersistentVolumeClaim/pg-data"].spec.resources.requests.storage, "20Gi");
  assert.equal(
    [objects["Service/sql"].spec.ports[0].port, objects["Service/db-published"].spec.type],
    [5432, "NodePort"],
  );
  assert.equal(objects["NetworkPolicy/db"].spec.ingress[1], { ports: [{ port: 5432, protocol: "TCP" }] });
  const [seed] = podOf(objects["Job/seed-1"]).containers;
  assert.equal([seed.command, seed.args], [["echo"], ["no"]]);
  assert.match(objects.stderr, /db: the image \S+ was never pushed.*seed_1: the bind mount/s);
  assert.not.match(objects.stderr, /\w is left out\. /);
  await ws.ok(["push", image]);
  assert.match((await generate(ws, "db")).stderr, /db: the image \S+ is on this machine's loopback/);
});

test("bad input prints no manifest", async (ws) => {
  ws.write({ "secret.yaml": "services: { a: { image: a, secrets: [s] } }\nsecrets: { s: { file: missing } }" });
  const refuses = async (args, pattern) => assertRefused(await ws.cubby(["kube", "generate", ...args]), 1, pattern);
  await refuses([], /no container and no Compose file is named.*-f compose\.yaml/s);
  await refuses(["nothing"], /No such container: nothing/);
  await refuses(["-f", "secret.yaml"], /cannot make a Secret of \S+missing: no such file/);
  await refuses(["-f", "secret.yaml", "b"], /no such service: b/);
});

test.run();
