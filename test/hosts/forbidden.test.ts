// Hosts that forbid user namespaces, for a user who does not want the trace back end.
import { statSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { rootArchive } from "../support/fixtures.ts";
import { DOCKER_SECCOMP, fails } from "../support/refusals.ts";
import { startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { layersOf } from "./archives.ts";
import { AS_ROOT, doctor, fakeSysctl, stage } from "./stage.ts";

const test = suite({ shared: (ws) => ws.image() });
const CLONE_NEWNS = 0x20000;
const NO_TRACING = { CUBBY_ISOLATION: "namespaces" };

const BASE = `FROM busybox
RUN mkdir -p /d/closed /d/read-only /d/gone && cd /d && echo secret | tee closed/file read-only/file gone/file none && \\
    ln -s none link && chown -h 7:8 none link closed && chmod 000 none closed closed/file && chmod 555 read-only
RUN rm -r /d/gone
`;
const WITHOUT_RUN = `ARG BASE
FROM $BASE AS base
COPY --chown=app:staff --chmod=000 files /d/read-only/
COPY --chown=9 files /d/closed/more
WORKDIR /d/closed/work
FROM scratch
COPY --from=base /d /kept
COPY --from=base --chown=3:4 /d/none /d/link /owned/
`;

test(
  "images and builds with no RUN work, and give the layers that they give elsewhere",
  async (ws) => {
    const { host } = await startRegistry(ws);
    ws.write({ "base/Dockerfile": BASE, "app/Dockerfile": WITHOUT_RUN, "app/files/a": "a" });
    await ws.shell("ln -s a app/files/link");
    await ws.ok(["build", "-t", `${host}/base`, "base"]);
    await ws.ok(["push", `${host}/base`]);
    const build = `cubby build -q --build-arg BASE=${host}/base`;
    const expected = layersOf((await ws.shell(`${build} -t app app >&2; cubby save app`)).bytes);
    assert.match(expected[0], /^-{10} 7\/8 7 kept\/none$/m);

    const poor = stage(ws, { refuse: DOCKER_SECCOMP, env: { CUBBY_HOME: ws.path("poor"), ...NO_TRACING } });
    const result = await poor.shell(`exec 3>&1 >&2; cubby pull ${host}/base; ${build} -t app app; ${build} -o out app
      cubby tag app ${host}/app; cubby push ${host}/app; cubby save -o app.tar app; cubby rmi app ${host}/app
      cubby load -i app.tar; cubby import ${rootArchive("busybox")} imported; cubby save app >&3`);
    assert.is(result.status, 0, result.stderr);
    assert.not.match(result.stderr, "WARNING");
    assert.equal(layersOf(result.bytes), expected);
    assert.equal(
      ["none", "closed", "read-only"].map((name) => statSync(ws.path("out/kept", name)).mode & 0o777),
      [0, 0, 0o555],
    );
    assert.is(await poor.ok("cubby images -q | wc -l; cubby info -f '{{.Driver}}'"), "3\ncopy");

    const pruned = "cubby system prune -af >&2; find poor/blobs poor/layers/*-outside poor/tmp -type f";
    assert.is(await poor.ok(pruned), "");
    const { status, stderr } = await poor.shell(
      `cubby pull ${host}/base; cubby import ${rootArchive("busybox")} busybox; cubby build base`,
    );
    assert.is(status, 1);
    assert.match(stderr, /cubby: .*cannot create a user namespace: a seccomp filter/);

    // The same store serves a host that allows them.
    const stat = ["run", "--rm", `${host}/base`, "stat", "-c", "%a %u", "/d/none", "/d/read-only"];
    assert.is(await ws.ok(stat, { env: { CUBBY_HOME: ws.path("poor") } }), "0 7\n555 0");
  },
  AS_ROOT,
);

const CAUSES = {
  "a seccomp filter": [{ refuse: DOCKER_SECCOMP }, /seccomp filter forbids it.*--security-opt seccomp=unconfined/],
  "Ubuntu's AppArmor rule, which withholds the capabilities": [
    { setup: fakeSysctl("apparmor_restrict_unprivileged_userns", 1), refuse: [fails("unshare", "EPERM", CLONE_NEWNS)] },
    /AppArmor restricts.*'sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0'/,
  ],
  "Debian's sysctl": [
    { setup: fakeSysctl("unprivileged_userns_clone", 0), refuse: DOCKER_SECCOMP },
    /kernel.unprivileged_userns_clone is 0.*'sudo sysctl -w kernel.unprivileged_userns_clone=1'/,
  ],
  "a chroot": [
    {
      setup: "mkdir -p jail; mount --rbind / jail",
      unshare: ["--pid", "--fork", "--mount-proc"],
      through: ["timeout", "80", "/usr/sbin/chroot", "jail"],
    },
    /in a chroot.*run Cubby outside it/,
  ],
  "a kernel without the mount calls": [
    { refuse: [fails("open_tree", "ENOSYS")] },
    /open_tree is not available.*Linux 5.6/,
  ],
};

for (const [name, [options, pattern]] of Object.entries(CAUSES)) {
  test(
    `run and doctor name ${name}`,
    async (ws) => {
      const host = stage(ws, { ...options, env: NO_TRACING });
      const result = await host.shell("cubby run --rm busybox true");
      assertRefused(result, 125, pattern);
      assert.is(result.stderr.trimEnd().split("\n").length, 1);
      const { Status, Detail, Remedy } = (await doctor(host))["user-namespaces"];
      assert.is(Status, "failed");
      assert.match(`${Detail}. ${Remedy}`, pattern);
      assert.is(await host.ok("cubby tag busybox spare; cubby rmi spare"), "Untagged: spare:latest");
    },
    AS_ROOT,
  );
}

for (const kind of ["user", "mnt", "pid", "net"]) {
  test(`run and doctor name a limit of no ${kind} namespaces`, async (ws) => {
    // The limit belongs to a user namespace that ends with the command.
    const other = ws.another("single");
    await other.image();
    const limited = (command) =>
      other.shell(`unshare -Ur sh -c 'echo 0 > /proc/sys/user/max_${kind}_namespaces; exec cubby ${command}'`, {
        env: NO_TRACING,
      });
    const remedy = new RegExp(`'sudo sysctl -w user.max_${kind}_namespaces=\\d+'`);
    assertRefused(await limited("run --rm busybox true"), 125, remedy);
    const { status, stdout } = await limited("doctor");
    assert.is(status, 1);
    assert.match(stdout, remedy);
    assert.equal((await other.cubby(["run", "--rm", "busybox", "true"])).stderr, "");
  });
}

test.run();
