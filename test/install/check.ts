// Installs the last commit in each documented way, with the host's own Node and npm, and builds and runs an image with
// the result. It needs the package registry and takes minutes, so `npm test` leaves it out. Arguments pick some ways.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { staticBusybox } from "../../scripts/debian-packages.ts";
import { prepareFixtures, rootArchive } from "../support/fixtures.ts";
import { isRoot } from "../support/host.ts";

const ROOT = join(import.meta.dirname, "../..");
const NOBODY = isRoot ? { uid: 65534, gid: 65534 } : {};
const directory = mkdtempSync(join(tmpdir(), "cubby-install-"));
const [clone, context] = [join(directory, "clone"), join(directory, "hello")];

// Without what `npm run` adds: its settings, and the directories that hold Node 24.
const hostEnvironment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD$|NODE$)/.test(name))),
  PATH: process.env.PATH.split(":")
    .filter((entry) => !entry.includes("node_modules"))
    .join(":"),
};

function onHost(program, args, cwd = directory) {
  return execFileSync(program, args, { cwd, env: hostEnvironment, encoding: "utf8", stdio: ["ignore", "pipe", 2] });
}

/** As a user who is not root and has no Node on the PATH. */
function asUser(script, bin, input = "") {
  const home = mkdtempSync(join(directory, "home-"));
  chmodSync(home, 0o777);
  const whole = `trap 'cubby system reset -f >/dev/null' EXIT; set -e; ${script}`;
  const env = { HOME: home, PATH: bin };
  return execFileSync("/bin/sh", ["-c", whole], { cwd: context, env, input, encoding: "utf8", ...NOBODY });
}

const BUILD_AND_RUN = "cubby build -q -t hello . >/dev/null; cubby run --rm hello";

function install(name, source) {
  const prefix = join(directory, name);
  // The second time is an upgrade.
  for (const _ of [1, 2]) onHost("npm", ["install", "--global", "--prefix", prefix, source]);
  const installed = join(prefix, "lib/node_modules/cubby");
  assert.is(readFileSync(join(prefix, "bin/cubby")).toString("latin1", 0, 4), "\x7fELF");
  assert.not(readdirSync(installed).includes("node_modules"));
  assert.match(onHost("sha256sum", ["--check", "cubby.sha256"], join(installed, "dist")), "cubby: OK");
  assert.match(readFileSync(join(installed, "dist/LICENSES.txt"), "utf8"), /^undici .*^Node\.js v24/ms);
  return asUser(BUILD_AND_RUN, join(prefix, "bin"));
}

const WAYS = {
  tarball: () => install("tarball", join(clone, onHost("npm", ["pack", "--silent"], clone).trim())),
  git: () => install("git", `git+file://${clone}`),
  bare() {
    onHost("npm", ["run", "--silent", "bundle"], clone);
    const bin = join(directory, "bare");
    mkdirSync(bin);
    copyFileSync(join(clone, "dist/cubby"), join(bin, "cubby"));
    const outer = `-v ${bin}/cubby:/usr/local/bin/cubby:ro -v ${context}:/hello -w /hello -v /root`;
    const unconfined = "--security-opt seccomp=unconfined --security-opt systempaths=unconfined";
    const script = `cubby import - debian >/dev/null
      cubby run --rm ${outer} ${unconfined} debian sh -ec 'if command -v node; then exit 1; fi; ${BUILD_AND_RUN}'`;
    return asUser(script, bin, readFileSync(rootArchive("debian")));
  },
};

try {
  await prepareFixtures();
  chmodSync(directory, 0o755);
  cpSync(join(ROOT, "examples/hello"), context, { recursive: true });
  copyFileSync(staticBusybox(), join(context, "busybox"));
  onHost("git", ["clone", "--quiet", ROOT, clone]);
  console.log(`Node ${onHost("node", ["--version"]).trim()}, npm ${onHost("npm", ["--version"]).trim()}`);
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WAYS)) {
    assert.match(WAYS[name](), /^Hello from a container\nI am process 1/);
    console.log(`ok   ${name}`);
  }
} finally {
  rmSync(directory, { recursive: true, force: true });
}
