// The build Job and the Compose example, on a real kubelet with containerd.
import * as assert from "uvu/assert";
import { buildImage, IMAGE_NAME } from "../../scripts/image/build.ts";
import { AS_ROOT } from "../hosts/stage.ts";
import { createRestrictedNamespace } from "../kube/api-server.ts";
import { stageJob } from "../kube/build-job.ts";
import { NODE_ADDRESS, startCluster } from "../kube/node.ts";
import { suite } from "../support/suite.ts";

const OPTIONS = { ...AS_ROOT, seconds: 340 };

let kubectl;
const test = suite({
  async shared(ws) {
    buildImage(ws.path("cubby.tar"));
    kubectl = await startCluster(ws, ["cubby.tar"]);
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

test.run();
