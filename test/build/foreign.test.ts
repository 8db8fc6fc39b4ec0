// RUN and run for another architecture, on a host that has no handler for it unless a test stages one.
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { findProgram } from "../../scripts/debian-packages.ts";
import { assertRefused } from "../support/assertions.ts";
import { foreignBusybox, OTHER_MACHINE, rootArchive } from "../support/fixtures.ts";
import { ARCH, image, layout, publish, tar } from "../support/images.ts";
import { isTraced } from "../support/modes.ts";
import { startRegistry } from "../support/registry.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";

const { name: FOREIGN, machine: MACHINE, qemu: QEMU } = OTHER_MACHINE;
const program = (path) => ({ data: readFileSync(path), mode: 0o755 });
const busybox = () => readFileSync(rootArchive("busybox"));
const inForeign = (...words) => ["run", "--rm", `--platform=${FOREIGN}`, ...words];

const test = suite({
  async shared(ws) {
    ws.mkdir("bin");
    ws.env.PATH = `${process.env.TEST_RUN}:${ws.path("bin")}`;
    const foreign = image([busybox(), tar({ "bin/busybox": program(foreignBusybox()) })], { architecture: FOREIGN });
    const mislabelled = image([busybox()], { architecture: FOREIGN });
    await ws.ok(["load"], { input: layout({ foreign, mislabelled }) });
    ws.mkdir("qemu");
    copyFileSync(findProgram(QEMU), ws.path("qemu", QEMU));
  },
});
const withQemu = (ws) => ({ env: { PATH: `${ws.env.PATH}:${ws.path("qemu")}` } });

test("without an emulator, one line says how to get one", async (ws) => {
  if (spawnSync(foreignBusybox(), ["true"]).status === 0) throw new Skipped(`the host has a handler for ${FOREIGN}`);
  copyFileSync("/bin/true", ws.path("bin", `qemu-${MACHINE}`)); // linked dynamically, so of no use
  const remedy = `no emulator for linux/${FOREIGN}. Run 'cubby pull tonistiigi/binfmt', or put a static qemu-${MACHINE} on PATH`;
  assertRefused(await ws.cubby(inForeign("foreign", "true")), 126, new RegExp(remedy));
  assert.is(await ws.ok(inForeign("mislabelled", "echo", "native")), "native");
  assert.not.match(await ws.ok(["buildx", "ls"]), FOREIGN);
});

const DOCKERFILE = `FROM foreign
RUN uname -m > /machine && chown 1000:50 /machine && printf '#!/bin/sh -e\\necho "$0" "$@"\\n' > /bin/script && \\
    chmod 755 /bin/script && cp /bin/busybox /usr/bin/su && chmod 4755 /usr/bin/su && sed -i s/root:x:/root::/ /etc/passwd
USER app
`;

test("a static QEMU on PATH serves RUN, run and exec", async (ws) => {
  await ws.ok(["build", "-q", `--platform=${FOREIGN}`, "-t", "built", "-"], { input: DOCKERFILE, ...withQemu(ws) });
  await ws.ok(["run", "-d", "--name=idle", `--platform=${FOREIGN}`, "built", "sleep", "999"], withQemu(ws));
  // The second container shares the handler, and keeps it when the first has gone.
  await ws.ok(["run", "-d", "--name=second", `--platform=${FOREIGN}`, "built", "sleep", "999"], withQemu(ws));
  await ws.ok(["rm", "-f", "idle"]);
  const script = `cat /machine; stat -c %u:%g /machine; id -u; script -0 "a b"; touch /etc/x 2> /dev/null || echo refused
    /usr/bin/su -c "id -u"`;
  assert.is(
    await ws.ok(["exec", "second", "sh", "-c", script]),
    `${MACHINE}\n1000:50\n1000\n/bin/script -0 a b\nrefused\n0`,
  );
  await ws.ok(["rm", "-f", "second"]);
  assert.match(await ws.ok(["buildx", "inspect"], withQemu(ws)), `Platforms: linux/${ARCH}, linux/${FOREIGN}`);
  assert.match(
    await ws.ok(["doctor"], withQemu(ws)),
    new RegExp(`^ok +platforms +linux/${ARCH}, linux/${FOREIGN}`, "m"),
  );
});

// Like tonistiigi/binfmt, it registers what it has in a mount that ends with it.
const INSTALLER = `#!/bin/sh
mount -t binfmt_misc none /proc/sys/fs/binfmt_misc &&
  echo :other:E::other::/usr/bin/qemu-${MACHINE}:CFP > /proc/sys/fs/binfmt_misc/register && echo installed
true`;

test("QEMU comes from the image of the setting, or from an installer that a script has run", async (ws) => {
  const { host } = await startRegistry(ws);
  const files = { [`usr/bin/qemu-${MACHINE}`]: program(findProgram(QEMU)), install: { data: INSTALLER, mode: 0o755 } };
  const installer = image([busybox(), tar(files)], { config: { Entrypoint: ["/install"] } });
  for (const name of ["qemu:1", "tonistiigi/binfmt:latest"]) await publish(host, name, installer);
  const uname = inForeign("foreign", "uname", "-m");
  const missing = await ws.cubby(uname, { env: { CUBBY_QEMU_IMAGE: `${host}/gone` } });
  assertRefused(missing, 125, /cannot get QEMU from .*gone, which CUBBY_QEMU_IMAGE names/);
  ws.write({ "config/cubby/settings.json": JSON.stringify({ qemuImage: `${host}/qemu:1` }) });
  assert.is(await ws.ok(uname, { env: { XDG_CONFIG_HOME: ws.path("config") } }), MACHINE);

  const installed = await ws.cubby(["run", "--rm", "--privileged", `${host}/tonistiigi/binfmt`, "--install", "all"]);
  assert.match(installed.stderr, "Cubby uses its emulators");
  assert.is(installed.stdout, isTraced ? "" : "installed\n");
  assert.is(await ws.ok(uname), MACHINE);
  await ws.ok(["rmi", `${host}/tonistiigi/binfmt`]);
});

// A user namespace stands in for the host, so that the real host's table stays as it is.
const HOST_WITH_HANDLER = String.raw`PATH=$PATH:/usr/bin:/bin
exec unshare -Urm sh -ec '
  mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
  printf %s ":host:M:16:\x02\x00$1:\xfe\xff\xff:$0:FP" > /proc/sys/fs/binfmt_misc/register
  export CUBBY_HOME=$HOME/hosted PATH=$2
  cubby load -qi images.tar > /dev/null
  cubby run --rm --platform $3 foreign uname -m
  PATH=$PATH:$HOME/more cubby run --rm --platform s390x mixed uname -m
  cubby run --rm --platform $3 foreign uname -m' "$@"`;

test(
  "the host's handler comes first, and outlasts the store's own",
  async (ws) => {
    const layers = [busybox(), tar({ "bin/busybox": program(foreignBusybox()) })];
    const images = {
      foreign: image(layers, { architecture: FOREIGN }),
      mixed: image(layers, { architecture: "s390x" }),
    };
    ws.write({ "images.tar": layout(images) });
    ws.write({ "more/qemu-s390x": readFileSync(findProgram("qemu-s390x-static")) }, 0o755);
    const args = [ws.path("qemu", QEMU), FOREIGN === "arm64" ? "\\xb7" : "\\x3e", ws.env.PATH, FOREIGN];
    const { stdout, stderr } = await ws.spawn("/bin/sh", ["-c", HOST_WITH_HANDLER, "sh", ...args]).result;
    assert.is(stdout, `${MACHINE}\n`.repeat(3), stdout + stderr);
  },
  { needsNamespaces: true },
);

test.run();
