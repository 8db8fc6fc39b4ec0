// The example Job, pointed at a git server and a registry of the test's own.
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import * as assert from "uvu/assert";
import { parse } from "yaml";
import { startRegistry } from "../support/registry.ts";
import { HTPASSWD, LOGIN } from "../support/registry-front.ts";

export function exampleJob() {
  return parse(readFileSync(new URL("../../examples/kubernetes/build-job.yaml", import.meta.url), "utf8"));
}

async function serveRepository(ws, address, dockerfile) {
  ws.write({ "app/Dockerfile": dockerfile });
  const { status, stderr } = await ws.shell(`cd app && git init -qb main && git add . &&
    git -c user.name=t -c user.email=t@t commit -qm one && git update-server-info`);
  assert.is(status, 0, stderr);
  const server = createServer(({ url }, response) => {
    const path = ws.path("app/.git", url.replace(/^\/app\.git|\?.*/g, ""));
    response.writeHead(existsSync(path) ? 200 : 404).end(existsSync(path) ? readFileSync(path) : "");
  });
  await new Promise((resolve) => server.listen(0, address, resolve));
  ws.defer(() => server.close().closeAllConnections());
  return `http://${address}:${server.address().port}/app.git#main`;
}

/** Returns the Job, the config.json of its Secret, and a check of what it pushed. `address` is one that its pod reaches. */
export async function stageJob(ws, address, image) {
  ws.write({ htpasswd: HTPASSWD });
  const { host } = await startRegistry(
    ws,
    { auth: { htpasswd: { realm: "test", path: ws.path("htpasswd") } } },
    address,
  );
  const credentials = JSON.stringify({ auths: { [host]: { auth: btoa(LOGIN) } } });
  ws.write({ ".docker/config.json": credentials });
  const options = { env: { CUBBY_INSECURE_REGISTRIES: host } };
  await ws.image();
  await ws.ok(["tag", "busybox", `${host}/base`]);
  await ws.ok(["push", `${host}/base`], options);
  const dockerfile = `FROM ${host}/base\nRUN id -u > /made && chown app /made\nUSER app\nCMD stat -c %U /made; cat /made`;
  const values = { IMAGE: `${host}/app`, CONTEXT: await serveRepository(ws, address, dockerfile), ...options.env };
  const job = exampleJob();
  const [container] = job.spec.template.spec.containers;
  const variables = { ...Object.fromEntries(container.env.map(({ name, value }) => [name, value])), ...values };
  Object.assign(container, { image, env: Object.entries(variables).map(([name, value]) => ({ name, value })) });
  const check = async () => assert.is(await ws.ok(["run", "--rm", "-q", values.IMAGE], options), "app\n0");
  return { job, credentials, check };
}
