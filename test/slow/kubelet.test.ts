// The build Job and the Compose example, on a real kubelet with containerd.
import { cpSync } from "node:fs";
import * as assert from "uvu/assert";
import { buildImage, IMAGE_NAME } from "../../scripts/image/build.ts";
import { AS_ROOT } from "../hosts/stage.ts";
import { createRestrictedNamespace } from "../kube/api-server.ts";
import { stageJob } from "../kube/build-job.ts";
import { NODE_ADDRESS, startCluster } from "../kube/node.ts";
import { buildStandIns } from "../support/stand-ins.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";

const OPTIONS = { ...AS_ROOT, seconds: 900 };

let kubectl;
const test = suite({
  async shared(ws) {
    buildImage(ws.path("cubby.tar"));
    cpSync(new URL("../../examples/compose", import.meta.url), ws.path("example"), { recursive: true });
    await buildStandIns(ws);
    await ws.ok(["compose", "-f", "example/compose.yaml", "build"]);
    await ws.ok(["save", "-o", "example.tar", "guestbook-app", "postgres:17", "redis:7", "nginx:1.27"]);
    kubectl = await startCluster(ws, ["cubby.tar", "example.tar"]);
  },
});

async function waitFor(ws, namespace, condition, ...objects) {
  const { status } = await kubectl([
    "wait",
    "-n",
    namespace,
    `--for=condition=${condition}`,
    "--timeout=120s",
    ...objects,
  ]);
  const { stdout } = await kubectl(["describe", "pods", "-n", namespace]);
  assert.is(status, 0, `${stdout}\n${ws.read("node.log").slice(-3000)}`);
}

test(
  "the Job builds and pushes in a namespace that enforces restricted",
  async (ws) => {
    const { job, credentials, check } = await stageJob(ws, NODE_ADDRESS, IMAGE_NAME);
    await createRestrictedNamespace(kubectl, "builds");
    const secret = [
      "push-credentials",
      "--type=kubernetes.io/dockerconfigjson",
      `--from-literal=.dockerconfigjson=${credentials}`,
    ];
    await kubectl.ok(["create", "secret", "generic", "-n", "builds", ...secret]);
    await kubectl.ok(["create", "-n", "builds", "-f", "-"], JSON.stringify(job));
    await waitFor(ws, "builds", "Complete", "job/build");
    assert.match(await kubectl.ok(["logs", "-n", "builds", "job/build"]), /user namespaces are not available here/);
    await check();
  },
  OPTIONS,
);

test(
  "the Compose example serves visits, and its database keeps them in a new pod",
  async (ws) => {
    const spec = { capacity: { storage: "1Gi" }, accessModes: ["ReadWriteOnce"], hostPath: { path: ws.mkdir("disk") } };
    const disk = { apiVersion: "v1", kind: "PersistentVolume", metadata: { name: "disk" }, spec };
    await kubectl.ok(["create", "-f", "-"], JSON.stringify(disk));
    await kubectl.ok(["apply", "-f", "-"], await ws.ok(["kube", "generate", "-f", "example/compose.yaml"]));
    await waitFor(ws, "default", "Available", "deployments", "--all");
    const address = await kubectl.ok(["get", "service", "proxy", "-o", "jsonpath={.spec.clusterIP}"]);
    const visit = () =>
      eventually(() =>
        fetch(`http://${address}/`).then(
          (reply) => reply.ok && reply.text(),
          () => false,
        ),
      );
    assert.is(await visit(), "Hello! Visits: 1 stored, 1 cached\n");
    await kubectl.ok(["delete", "pods", "-l", "app.kubernetes.io/name=db"]);
    await waitFor(ws, "default", "Ready", "pods", "--all");
    await kubectl.ok(["exec", "deployment/app", "--", "sh", "-c", "until pg_isready -q; do sleep 0.2; done"]);
    assert.is(await visit(), "Hello! Visits: 2 stored, 2 cached\n");
  },
  OPTIONS,
);

test.run();
