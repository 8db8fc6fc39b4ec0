// The main job, with the real tools on both sides of it.
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { staticBusybox } from "../scripts/debian-packages.ts";
import { serveAptRepository } from "./support/apt-repository.ts";
import { rootArchive } from "./support/fixtures.ts";
import { skopeo, startRegistry } from "./support/registry.ts";
import { suite } from "./support/suite.ts";

const test = suite();

test(
  "Debian is pulled, built upon with apt-get, run and pushed",
  async (ws) => {
    const { host } = await startRegistry(ws);
    const apt = await serveAptRepository(ws);
    await skopeo(
      "copy",
      "--dest-tls-verify=false",
      "--dest-compress-level=1",
      `tarball:${rootArchive("debian")}`,
      `docker://${host}/debian:12`,
    );
    await ws.ok(["pull", `${host}/debian:12`]);
    ws.write({
      "app/Dockerfile": `FROM ${host}/debian:12\nRUN ${apt.install()}\nUSER greeter\nCMD greeter && id -un && stat -c %U /var/lib/greeter\n`,
    });
    const id = await ws.ok(["build", "-q", "--network", "host", "-t", `${host}/app`, "app"]);
    const expected = "hello from greeter\ngreeter\ngreeter";
    assert.is(await ws.ok(["run", "--rm", `${host}/app`]), expected);
    await ws.ok(["push", `${host}/app`]);

    await skopeo("copy", "--src-tls-verify=false", `docker://${host}/app`, `dir:${ws.path("pushed")}`);
    const { config, layers } = JSON.parse(ws.read("pushed/manifest.json"));
    assert.is(config.digest, id);
    const listing = execFileSync("tar", ["--numeric-owner", "-tvf", ws.path("pushed", layers.at(-1).digest.slice(7))], {
      encoding: "utf8",
    });
    assert.match(listing, /^drwxr-xr-x 999\/999 .* var\/lib\/greeter\/$/m);
    assert.not.match(listing, /etc\/(hosts|resolv\.conf|hostname)$| (proc|sys|dev)\/$/m);
    assert.is(await ws.another().ok(["run", "--rm", `${host}/app`]), expected);
  },
  { seconds: 240 },
);

test("the example builds and runs", async (ws) => {
  const context = ws.mkdir("hello");
  copyFileSync(new URL("../examples/hello/Dockerfile", import.meta.url), `${context}/Dockerfile`);
  copyFileSync(staticBusybox(), `${context}/busybox`);
  await ws.ok(["build", "-t", "hello", "--build-arg", "GREETING=Hi", "hello"]);
  assert.is(await ws.ok(["run", "--rm", "-h", "box", "hello"]), "Hi from a container\nI am process 1 on box");
});

test.run();
