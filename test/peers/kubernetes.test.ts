// What a real API server admits.
import { cpSync } from "node:fs";
import * as assert from "uvu/assert";
import { createRestrictedNamespace, startApiServer } from "../kube/api-server.ts";
import { exampleJob } from "../kube/build-job.ts";
import { suite } from "../support/suite.ts";

let kubectl;
const test = suite({
  async shared(ws) {
    kubectl = await startApiServer(ws);
  },
});

async function applyProject(ws, source, file, namespace) {
  cpSync(new URL(source, import.meta.url), ws.path(namespace), { recursive: true });
  const manifests = await ws.ok(["kube", "generate", "-f", `${namespace}/${file}`], { env: { TOKEN: "s3cret" } });
  await kubectl.ok(["create", "namespace", namespace]);
  const created = await kubectl.ok(["apply", "--validate=strict", "-n", namespace, "-f", "-"], manifests);
  assert.is(created.match(/ created$/gm).length, manifests.match(/^kind: /gm).length);
}

test("the manifests of the Compose example pass strict validation", async (ws) => {
  await applyProject(ws, "../../examples/compose", "compose.yaml", "example");
  assert.is((await kubectl.ok(["get", "deployments", "-n", "example", "-o", "name"])).split("\n").length, 4);
});

test("so do awkward names, and text arrives as it was written", async (ws) => {
  await applyProject(ws, "../kube", "every-key.yaml", "awkward");
  const values = "jsonpath-as-json={.items[*].spec.template.spec.containers[*].env[*].value}";
  const stored = JSON.parse(await kubectl.ok(["get", "deployments", "-n", "awkward", "-o", values]));
  assert.equal(stored, ["yes", "010", "1e3", "0o17", "~", "2001-01-01", "two\nlines", "12:30"]);
});

test("a namespace that enforces restricted admits the build Job and its pod", async () => {
  await createRestrictedNamespace(kubectl, "builds");
  const create = (object) =>
    kubectl(["create", "--validate=strict", "-n", "builds", "-f", "-"], JSON.stringify(object));
  const job = exampleJob();
  const pod = (name, spec) => ({ apiVersion: "v1", kind: "Pod", metadata: { name }, spec });
  for (const object of [job, pod("build", job.spec.template.spec)]) {
    const { status, stderr } = await create(object);
    assert.equal([status, stderr], [0, ""]);
  }
  const lax = await create(pod("lax", { ...job.spec.template.spec, securityContext: {} }));
  assert.match(lax.stderr, /forbidden: violates PodSecurity "restricted/);
});

test.run();
