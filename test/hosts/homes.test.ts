// Awkward accounts, directories and ways to be started.
import { statSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { rootArchive } from "../support/fixtures.ts";
import { fails } from "../support/refusals.ts";
import { suite } from "../support/suite.ts";
import { AS_ROOT, doctor, mountIn, stage, succeeded } from "./stage.ts";

const test = suite();

const IMPORT = `cubby import - busybox < ${rootArchive("busybox")} >/dev/null`;
const DOCKERFILE = "FROM busybox\nCOPY file /\nRUN <<END\n#!/bin/sh\necho built >> /file\nEND\n";

/** A build, a volume, a bind mount, exec, commit and logs, in the working directory. */
const TOUR = `${IMPORT}; mkdir -p context; echo copied > context/file; printf '${DOCKERFILE}' > context/Dockerfile
  cubby build -q -t built context >/dev/null; trap 'cubby rm -f c >/dev/null' EXIT
  cubby run -d --name c -v data:/data --mount type=bind,src=./context,dst=/context built sleep 999 >/dev/null
  cubby exec c sh -c 'cp /context/file /data/kept; touch /new'; cubby commit c committed >/dev/null; cubby logs c
  cubby run --rm -v data:/data -u app committed sh -c 'cat /file /data/kept; stat -c %a / /new /data /etc/hosts'`;
const TOURED = "copied\nbuilt\ncopied\n755\n644\n755\n644";

const HOMES = {
  "spaces, commas, colons and quotes": `"$PWD/a b,c:d=e\\\\f'g"`,
  "bytes that are not UTF-8": `"$PWD/$(printf 'caf\\351')"`,
  "a thousand characters": `"$PWD/${`${"long".repeat(50)}/`.repeat(5)}"`,
};

for (const [name, home] of Object.entries(HOMES)) {
  test(`a home whose path has ${name}`, async (ws) => {
    const script = `set -e; export HOME=${home}; mkdir -p "$HOME"; cd "$HOME"; ${TOUR}
      CUBBY_STORAGE_DRIVER=copy cubby run --rm built cat /file; ls .local/share; cubby system reset -f >/dev/null; trap - EXIT`;
    assert.is(succeeded(await ws.shell(script)), `${TOURED}\ncopied\nbuilt\ncubby`);
  });
}

for (const umask of ["077", "777", "000"]) {
  test(`umask ${umask} changes no mode`, async (ws) => {
    const script = `set -e; cubby() { (umask ${umask}; exec env cubby "$@"); }; ${TOUR}`;
    assert.is(succeeded(await ws.shell(script)), TOURED);
    assert.is(statSync(ws.store).mode & 0o777, 0o700);
  });
}

test("a deleted working directory, and closed stdio", async (ws) => {
  await ws.image();
  const gone = (command) => ws.shell(`mkdir gone; cd gone; rmdir ../gone; ${command}`);
  const commands =
    "cubby run --name c busybox echo ran && cubby diff c && echo FROM busybox | cubby build -q - | wc -l";
  assert.is(succeeded(await gone(commands)), "ran\n1");
  assertRefused(await gone("cubby run -v ./x:/x busybox true"), 125, /working directory .*deleted/);
  const closed = "cubby run -i --name closed busybox sh -c 'cat; echo logged; exit 3' <&- >&- 2>&-; echo $?";
  assert.is(succeeded(await ws.shell(`${closed}; cubby commit closed <&- >&- 2>&- && cubby logs closed`)), "3\nlogged");
});

test(
  "no passwd entry, no HOME and no PATH",
  async (ws) => {
    const stranger = ws.another("single");
    const host = stage(stranger, { setup: "mount --bind /dev/null /etc/passwd" });
    const bare = 'path=$(command -v cubby); cubby() { env -i $STORE "$path" "$@"; }';
    assertRefused(await host.shell(`${bare}; cubby images`), 1, /no home directory.*Set CUBBY_HOME or HOME/);
    assert.is(await host.ok(`${bare}; STORE=CUBBY_HOME=$PWD/store; ${TOUR}`), TOURED);
  },
  AS_ROOT,
);

test(
  "with HOME=/, as a container gives an unknown uid, the store is a private directory in /tmp",
  async (ws) => {
    const store = `/tmp/cubby-store-${ws.user.uid}`;
    const keep = `mount --rbind ${process.env.TEST_RUN} /mnt; mount -t tmpfs tmpfs /tmp; mkdir -p ${process.env.TEST_RUN}`;
    const setup = `${keep}; mount --rbind /mnt ${process.env.TEST_RUN}`;
    const info = "cubby info -f {{.DockerRootDir}}";
    assert.is(await stage(ws, { setup, env: { HOME: "/" } }).ok(`${info}; stat -c %a ${store}`), `${store}\n700`);
    for (const taken of [`mkdir -m 777 ${store}`, `ln -s ${ws.dir} ${store}`]) {
      const host = stage(ws, { setup: `${setup}; ${taken}`, env: { HOME: "/" } });
      assertRefused(await host.shell(info), 1, /cannot be yours alone.*Set CUBBY_HOME/);
    }
  },
  AS_ROOT,
);

const noexec = (...paths) =>
  paths.map((path) => `mount --rbind ${path} ${path}; mount -o remount,bind,noexec ${path}`).join("\n");

test(
  "a noexec home, /tmp and /dev/shm, and no O_TMPFILE",
  async (ws) => {
    const O_TMPFILE = 0o20000000;
    // The executable lies in one of those directories, and keeps a mount that allows it.
    const keep = "mount --rbind $TEST_RUN $TEST_RUN";
    const env = { TEST_RUN: process.env.TEST_RUN };
    const setup = `${keep}\n${noexec(ws.dir, "/dev/shm", "/tmp")}\ncd ${ws.dir}`;
    const host = stage(ws, { setup, env, refuse: [fails("openat", "ENOTSUP", O_TMPFILE, 2)] });
    assert.is(await host.ok(TOUR), TOURED);
    assert.match((await doctor(host)).store.Detail, /noexec/);
    assertRefused(await host.shell("CUBBY_STORAGE_DRIVER=copy cubby run --rm built true"), 125, /noexec.*CUBBY_HOME/);

    const strict = stage(ws, { setup: `${setup}\n${noexec("/var/tmp")}`, env });
    assertRefused(await strict.shell("cubby run --rm built true"), 125, /native code.*Set TMPDIR/);
    const allowed = mountIn(ws, "allowed", "-t", "tmpfs", "tmpfs");
    assert.is(await strict.ok(`TMPDIR=${allowed} cubby run --rm built echo ran`), "ran");
  },
  AS_ROOT,
);

test.run();
