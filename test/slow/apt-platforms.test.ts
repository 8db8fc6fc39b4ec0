// A release for two platforms by a user with one uid, from real Debian roots, and other programs' view of the result.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { condaPrefix, condaProgram } from "../../scripts/conda-packages.ts";
import { findProgram } from "../../scripts/debian-packages.ts";
import { serveAptRepository } from "../support/apt-repository.ts";
import { foreignDebian, OTHER_MACHINE, rootArchive } from "../support/fixtures.ts";
import { ARCH, image, index, publish } from "../support/images.ts";
import { architecturesIn } from "../support/platforms.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const FOREIGN = OTHER_MACHINE.name;

function debianEntry(architecture, archive) {
  return [image([archive], { architecture }), { platform: { os: "linux", architecture } }];
}

/** The foreign root's packages are only unpacked, so it takes its users and apt's directories from the host's root. */
function foreignArchive(ws) {
  const root = ws.mkdir("foreign");
  const configuration = [
    "./etc/passwd",
    "./etc/group",
    "./etc/shadow",
    "./etc/gshadow",
    "./etc/apt",
    "./etc/login.defs",
    "./var/lib/dpkg/info/format",
  ];
  execFileSync("cp", ["-a", `${foreignDebian()}/.`, root]);
  execFileSync("tar", ["-xf", rootArchive("debian"), "-C", root, ...configuration]);
  return execFileSync("tar", ["-C", root, "-c", "."], { maxBuffer: 2 ** 30 });
}

async function runInPodman(ws, reference) {
  const podman = condaProgram("podman", "podman");
  if (!podman) throw new Skipped("Podman comes from conda-forge, through micromamba");
  const within = (path) => JSON.stringify([join(condaPrefix("podman"), path)]);
  const user = ws.another("range");
  user.write({
    "containers.conf": `[engine]\nruntime="crun"\ncgroup_manager="cgroupfs"\nevents_logger="file"
conmon_path=${within("bin/conmon")}\n[engine.runtimes]\ncrun=${within("bin/crun")}\n`,
    "registries.conf": "",
    ".config/containers/policy.json": '{"default":[{"type":"insecureAcceptAnything"}]}',
  });
  // crun refuses a host with both versions of cgroups. This file has a mount namespace of its own.
  if (existsSync("/sys/fs/cgroup/unified"))
    execFileSync("mount", ["--bind", "/sys/fs/cgroup/unified", "/sys/fs/cgroup"]);
  const env = {
    CONTAINERS_CONF: user.path("containers.conf"),
    CONTAINERS_REGISTRIES_CONF: user.path("registries.conf"),
    XDG_RUNTIME_DIR: user.mkdir("run"),
  };
  const call = (...args) => user.spawn(podman, args, { env }).result;
  user.defer(() => call("system", "migrate")); // which ends its pause process
  return call("run", "--rm", "--tls-verify=false", "--network=none", "--cgroups=disabled", reference);
}

test(
  "a Dockerfile that runs apt-get is built for two platforms with one uid, pushed once, and run",
  async (ws) => {
    const { host } = await startRegistry(ws);
    const roots = [debianEntry(ARCH, readFileSync(rootArchive("debian"))), debianEntry(FOREIGN, foreignArchive(ws))];
    await publish(host, "debian:latest", index(roots));
    const { install } = await serveAptRepository(ws);
    const [builder, runner] = [ws.another("single"), ws.another("single")];
    for (const user of [builder, runner]) {
      user.write({ [`bin/${OTHER_MACHINE.qemu}`]: readFileSync(findProgram(OTHER_MACHINE.qemu)) }, 0o755);
      user.env.PATH += `:${user.path("bin")}`;
    }
    const input = `FROM ${host}/debian
RUN ${install()}
USER greeter
CMD greeter; dpkg --print-architecture; id -un; stat -c %U /var/lib/greeter /var/lib/apt/lists/partial`;
    const app = `${host}/app:1`;
    const flags = [`--platform=linux/${ARCH},linux/${FOREIGN}`, "--network=host", "--push", "-t", app];
    const built = await builder.cubby(["buildx", "build", ...flags, "-"], { input });
    assert.is(built.status, 0, built.stderr);
    assert.not.match(built.stderr, / [WE]: /);

    const inspect = async (...words) =>
      JSON.parse(await skopeo("inspect", "--tls-verify=false", ...words, `docker://${app}`));
    assert.equal(architecturesIn(await inspect("--raw")), [ARCH, FOREIGN]);
    const outputFor = (architecture) => `hello from greeter\n${architecture}\ngreeter\ngreeter\n_apt`;
    for (const architecture of [ARCH, FOREIGN]) {
      assert.is((await inspect("--override-arch", architecture)).Architecture, architecture);
      assert.is(await runner.ok(["run", "--rm", "--platform", architecture, app]), outputFor(architecture));
    }
    const { stdout, stderr } = await runInPodman(ws, app);
    assert.is(stdout.trim(), outputFor(ARCH), stdout + stderr);
  },
  { seconds: 1200, needsRoot: true },
);

test.run();
