import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { FAULTED, kernelTakesI386 } from "../support/i386.ts";
import { suite } from "../support/suite.ts";

const test = suite({
  async shared(ws) {
    const source = join(import.meta.dirname, "probe.c");
    execFileSync(process.env.CC ?? "cc", [
      "-D_GNU_SOURCE",
      "-static",
      "-o",
      join(ws.mkdir("context"), "probe"),
      source,
    ]);
    await ws.image();
    ws.write({ "context/Dockerfile": "FROM busybox\nCOPY probe /bin/\nRUN probe unshare tiocsti socket > /step\n" });
    await ws.ok(["build", "-q", "-t", "probe", "context"]);
  },
});

const probe = (ws, calls, ...flags) => ws.ok(["run", "--rm", ...flags, "probe", "probe", ...calls.split(" ")]);

function profile(ws, content) {
  ws.write({
    "profile.json": typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  });
  return "--security-opt=seccomp=profile.json";
}

const allowBut = (...syscalls) => ({ defaultAction: "SCMP_ACT_ALLOW", syscalls });
const refusing = (name, more = {}) => ({ names: [name], action: "SCMP_ACT_ERRNO", ...more });

test("the default filter refuses what the kernel alone would not", async (ws) => {
  const calls = "unshare clone clone3 tiocsti tiocsti-high tcgets socket unknown";
  assert.is(await probe(ws, `${calls} keyctl`), "EPERM EPERM ENOSYS EPERM EPERM EBADF ok ENOSYS EPERM");
  const families = "family:38 family:0x100000026 family:40 family:12 family:46 family:45 family:0x100000002";
  assert.is(await probe(ws, families), "EPERM EPERM EPERM EPERM EPERM EINVAL EINVAL");
  for (const flag of ["--security-opt=seccomp=unconfined", "--privileged"]) {
    assert.is(await probe(ws, calls, flag), "ok EINVAL EINVAL EBADF EBADF EBADF ok ENOSYS");
  }
});

test("it follows the capabilities", async (ws) => {
  assert.is(await probe(ws, "unshare clone3 chroot tiocsti", "--cap-add=sys_admin"), "ok EINVAL ENOENT EPERM");
  assert.is(await probe(ws, "chroot", "--cap-drop=SYS_CHROOT"), "EPERM");
});

test("it holds in build steps, in exec and under --init", async (ws) => {
  await ws.ok(["run", "-d", "--init", "--name", "filtered", "probe", "sleep", "999"]);
  assert.is(await ws.ok(["exec", "filtered", "cat", "/step"]), "EPERM EPERM ok");
  assert.is(await ws.ok(["exec", "-u", "app", "filtered", "probe", "unshare"]), "EPERM");
  assert.match(await ws.ok(["exec", "filtered", "cat", "/proc/1/status"]), /Seccomp:\s2/);
});

if (process.arch === "x64") {
  const statusOf = async (ws, call, ...flags) =>
    (await ws.cubby(["run", "--rm", ...flags, "probe", "probe", call])).status;

  test("it covers the 32-bit ABIs", async (ws) => {
    assert.is(await probe(ws, "x32-unshare x32-tiocsti"), "EPERM EPERM");
    if (kernelTakesI386()) assert.is(await probe(ws, "i386-getpid i386-unshare i386-tiocsti"), "ok EPERM EPERM");
    else assert.is(await statusOf(ws, "i386-unshare"), FAULTED);
  });

  test("a profile covers the ABIs that it names, and ends a process that uses another", async (ws) => {
    const rules = allowBut(refusing("socket", { errnoRet: 13 }));
    const archMap = [{ architecture: "SCMP_ARCH_X86_64", subArchitectures: ["SCMP_ARCH_X86"] }];
    const withI386 = kernelTakesI386();
    assert.is(await statusOf(ws, "x32-unshare", profile(ws, rules)), 128 + 31);
    assert.is(await statusOf(ws, "i386-getpid", profile(ws, rules)), withI386 ? 128 + 31 : FAULTED);
    const flag = profile(ws, { ...rules, archMap });
    assert.is(await probe(ws, "socket", flag), "EACCES");
    if (withI386) assert.is(await probe(ws, "i386-socket i386-getpid", flag), "EACCES ok");
  });
}

test("a profile compares all 64 bits of an argument", async (ws) => {
  const pivot = 2n ** 63n + 5n;
  const values = [7n, pivot - 1n, pivot, pivot + 1n, pivot + 2n ** 32n - 2n];
  const holds = { EQ: "..x..", NE: "xx.xx", LT: "xx...", LE: "xxx..", GT: "...xx", GE: "..xxx", MASKED_EQ: "..x.." };
  for (const [op, expected] of Object.entries(holds)) {
    const args = [{ index: 0, value: "PIVOT", valueTwo: "PIVOT", op: `SCMP_CMP_${op}` }];
    const json = JSON.stringify(allowBut(refusing("getppid", { args }))).replaceAll('"PIVOT"', String(pivot));
    const answers = await probe(ws, values.map((value) => `getppid:${value}`).join(" "), profile(ws, json));
    assert.is(answers.replaceAll("EPERM", "x").replaceAll("ok", ".").replaceAll(" ", ""), expected, op);
  }
});

test("a profile's rules can depend on capabilities, the architecture and the kernel", async (ws) => {
  const flag = profile(
    ws,
    allowBut(
      refusing("socket", { excludes: { caps: ["CAP_NET_ADMIN"] } }),
      refusing("unshare", { includes: { caps: ["CAP_NET_ADMIN"], minKernel: "4.8" } }),
      refusing("chroot", { includes: { arches: ["s390x"] } }),
      refusing("getppid", { includes: { minKernel: "99.1" } }),
      refusing("no_such_call"),
    ),
  );
  assert.is(await probe(ws, "socket unshare chroot getppid:0", flag), "EPERM ok ENOENT ok");
  assert.is(await probe(ws, "socket unshare", flag, "--cap-add=NET_ADMIN"), "ok EPERM");
});

test("a list of allowed calls can be short with no-new-privileges, and hides calls newer than itself", async (ws) => {
  const names = "execve brk arch_prctl mprotect write exit_group getrandom getppid".split(" ");
  const list = {
    defaultAction: "SCMP_ACT_ERRNO",
    defaultErrnoRet: 13,
    syscalls: [{ names, action: "SCMP_ACT_ALLOW" }],
  };
  const flags = [profile(ws, list), "--security-opt=no-new-privileges"];
  assert.is(await probe(ws, "getppid:0 socket clone3 unknown", ...flags), "ok EACCES ENOSYS ENOSYS");
});

test("a profile works as people save it, and the container keeps its own copy", async (ws) => {
  const text = JSON.stringify(allowBut(refusing("socket")), null, 2).replaceAll("\n", "\r\n");
  const forms = [
    `\ufeff${text}\r\n\r\n`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    text.replace("names", "Names").replace("socket", " Socket "),
  ];
  for (const form of forms) assert.is(await probe(ws, "socket", profile(ws, form)), "EPERM");
  const id = await ws.ok(["create", profile(ws, text), "probe", "probe", "socket"]);
  rmSync(ws.path("profile.json"));
  assert.is(await ws.ok(["start", "-a", id]), "EPERM");
  assert.equal((await ws.inspect(id)).HostConfig.SecurityOpt, [`seccomp=${JSON.stringify(JSON.parse(text))}`]);
});

test("a bad profile is refused with its cause", async (ws) => {
  const many = Array.from({ length: 2000 }, (_, value) => refusing("read", { args: [{ value, op: "SCMP_CMP_EQ" }] }));
  const cases = [
    ["", /not valid JSON: it is empty/],
    ['{"syscalls": [ // none\n]}', /not valid JSON: unexpected '\/' in: .*\/\/ none/],
    ['{\n"defaultAction": "SCMP_ACT_ALLOW",\n}', /not valid JSON at line 3/],
    [[], /must be an object/],
    [{ defaultAction: "SCMP_ACT_NOTIFY" }, /defaultAction is "SCMP_ACT_NOTIFY", not one of/],
    [allowBut({ names: "read", action: "SCMP_ACT_ERRNO" }), /names must be a list/],
    [allowBut(refusing("read", { args: [{ index: 6, op: "SCMP_CMP_EQ" }] })), /index must be .* 0 to 5/],
    [allowBut(refusing("read,write")), /cannot be the name of a system call/],
    [allowBut(...many), /4096 instructions/],
  ];
  for (const [content, pattern] of cases)
    assertRefused(await ws.cubby(["create", profile(ws, content), "probe", "true"]), 125, pattern);
  assertRefused(
    await ws.cubby(["create", "--security-opt=seccomp=gone.json", "probe", "true"]),
    125,
    /gone.json: no such file/,
  );
});

test.run();
