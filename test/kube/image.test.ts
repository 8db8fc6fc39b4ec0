// The image for CI jobs, under Debian's Docker with the settings of the example Job's pod.
import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { buildImage, IMAGE_NAME } from "../../scripts/image/build.ts";
import { AS_ROOT } from "../hosts/stage.ts";
import { startDocker } from "../support/docker.ts";
import { suite } from "../support/suite.ts";
import { stageJob } from "./build-job.ts";

const test = suite({ shared: (ws) => buildImage(ws.path("image.tar")) });

test("the same executable gives the same image, whatever the umask", (ws) => {
  const mask = process.umask(0o077);
  buildImage(ws.path("again.tar"));
  process.umask(mask);
  assert.ok(readFileSync(ws.path("image.tar")).equals(readFileSync(ws.path("again.tar"))));
});

function flagsOf({ securityContext: pod, containers: [{ securityContext, env }] }) {
  assert.equal(securityContext, {
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ["ALL"] },
  });
  const confinement = ["--security-opt=no-new-privileges", "--read-only", "--cap-drop=ALL"];
  return [
    `--user=${pod.runAsUser}:${pod.runAsGroup}`,
    ...confinement,
    ...env.map(({ name, value }) => `--env=${name}=${value}`),
  ];
}

test(
  "the Job's command builds and pushes, and a second pod finds the cache",
  async (ws) => {
    const { docker, address } = await startDocker(ws);
    await docker.run("load", "--input", ws.path("image.tar"));
    const { job, credentials, check } = await stageJob(ws, address, IMAGE_NAME);
    ws.write({ "secret/config.json": credentials });
    const pod = job.spec.template.spec;
    const [{ command, env }] = pod.containers;
    const expanded = command.map((word) =>
      word.replace(/\$\((\w+)\)/g, (_, name) => env.find((one) => one.name === name).value),
    );
    const start = ["run", "--rm", ...flagsOf(pod), `--volume=${ws.path("secret")}:/etc/credentials:ro`, IMAGE_NAME];
    const build = () => docker.run(...start, "sh", "-c", 'exec "$@" 2>&1', "sh", ...expanded);
    assert.not.match(await build(), "CACHED");
    await check();
    assert.match(await build(), /RUN id -u.*\n#\d+ CACHED/);
    const tools = 'docker --version; bash -c "git --version"; grep -c BEGIN /etc/ssl/certs/ca-certificates.crt; mktemp';
    assert.match(
      await docker.run(...start, "sh", "-ec", tools),
      /^Cubby version .*\ngit version .*\n\d{3}\n\/var\/lib\/cubby\//,
    );
  },
  { ...AS_ROOT, seconds: 240 },
);

test.run();
