// Which back end serves, and what Cubby says of it.
import * as assert from "uvu/assert";
import { AS_ROOT, doctor, fakeSysctl, stage } from "../hosts/stage.ts";
import { assertRefused } from "../support/assertions.ts";
import { DOCKER_SECCOMP, fails, NO_LANDLOCK, NO_MOUNTS } from "../support/refusals.ts";
import { suite } from "../support/suite.ts";
import { CUBBY, FALLBACK_NOTICE } from "../support/workspace.ts";

const test = suite({ shared: (ws) => ws.image() });
const RUN = "cubby run --rm busybox echo ran";
const INFO = "cubby info -f '{{.Isolation}} {{.Driver}}'";
const outcome = ({ status, stdout, stderr }) => [status, stdout, stderr];

for (const [name, refuse] of Object.entries({ unshare: DOCKER_SECCOMP, mount: NO_MOUNTS })) {
  test(
    `where ${name} is refused, a run and a build each say in one line that they are traced`,
    async (ws) => {
      const host = stage(ws, { refuse });
      ws.write({ "app/Dockerfile": `FROM busybox\nRUN touch /${name}\nRUN test -e /${name}\n` });
      const { status, stdout, stderr } = await host.shell(`${RUN}; cubby build -q app > /dev/null; ${INFO}`);
      assert.equal(
        [status, stdout, stderr.replace(FALLBACK_NOTICE, "notice ")],
        [0, "ran\ntrace copy\n", "notice notice "],
      );
      assert.equal(outcome(await host.shell(`CUBBY_ISOLATION=trace ${RUN}`)), [0, "ran\n", ""]);
      const checks = await doctor(host);
      assert.equal([checks["user-namespaces"].Status, checks.isolation.Status], ["limited", "limited"]);
      assert.match(checks.isolation.Detail, /^trace:/);
      assert.match(checks.landlock.Detail, /^ABI \d+/);
    },
    AS_ROOT,
  );
}

test("the variable wins over the setting, and a wrong name is refused", async (ws) => {
  const env = { XDG_CONFIG_HOME: ws.path("config") };
  const shell = (script) => ws.shell(script, { env });
  assert.match((await shell(INFO)).stdout, /^namespaces /);
  ws.write({ "config/cubby/settings.json": '\ufeff{ "isolation": "Trace" }\r\n' });
  const inHostNamespace =
    'test "$(readlink /proc/self/ns/user)" = "$(cubby run --rm busybox readlink /proc/self/ns/user)"';
  assert.equal(outcome(await shell(`${inHostNamespace} && ${INFO}`)), [0, "trace copy\n", ""]);
  assert.is((await shell(`export CUBBY_ISOLATION=auto; ${inHostNamespace}`)).status, 1);
  assertRefused(
    await shell(`CUBBY_ISOLATION=chroot ${RUN}`),
    125,
    /CUBBY_ISOLATION names no back end: "chroot".*auto, namespaces or trace/,
  );
  ws.write({ "config/cubby/settings.json": '{ "isolation": 1 }' });
  assertRefused(await shell(RUN), 125, /"isolation" in .*settings.json names no back end/);
});

test(
  "without Landlock, containers are traced only on request",
  async (ws) => {
    const host = stage(ws, { refuse: [...DOCKER_SECCOMP, ...NO_LANDLOCK] });
    assertRefused(
      await host.shell(RUN),
      125,
      /seccomp filter forbids it, and without Landlock.*set CUBBY_ISOLATION=trace/,
    );
    assert.is((await doctor(host))["user-namespaces"].Status, "failed");
    const { stdout, stderr } = await host.shell(`CUBBY_ISOLATION=trace ${RUN}`);
    assert.is(stdout, "ran\n");
    assert.match(stderr, /^WARNING: this host has no usable Landlock[^\n]*\n$/);
  },
  AS_ROOT,
);

test(
  "a host that refuses ptrace too is named",
  async (ws) => {
    const host = stage(ws, {
      refuse: [...DOCKER_SECCOMP, fails("ptrace", "EPERM")],
      env: { CUBBY_ISOLATION: "trace" },
    });
    assertRefused(await host.shell(RUN), 125, /cannot trace the container: operation not permitted.*allow ptrace/);
    assert.is((await doctor(host)).isolation.Status, "failed");
  },
  AS_ROOT,
);

test(
  "under AppArmor's rule, doctor prints a profile for this executable",
  async (ws) => {
    const host = stage(ws, { setup: fakeSysctl("apparmor_restrict_unprivileged_userns", 1), refuse: NO_MOUNTS });
    const profile = await host.ok("cubby doctor --apparmor-profile");
    assert.match(profile, `profile cubby "${CUBBY}" flags=(unconfined) {\n  userns,\n}`);
    const report = await host.ok("cubby doctor");
    assert.ok(report.includes(profile) && report.includes("sudo apparmor_parser -r"), report);
  },
  AS_ROOT,
);

test.run();
