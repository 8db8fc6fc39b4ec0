// The faults of other engines, against files and containers made here. docs/internals/defences.md names the tests of the rest.
import { closeSync, existsSync, openSync, readdirSync, readFileSync, readlinkSync, writeSync } from "node:fs";
import { createServer } from "node:http";
import * as assert from "uvu/assert";
import { AS_ROOT, stage } from "../hosts/stage.ts";
import { assertRefused } from "../support/assertions.ts";
import { liveStatus, runScript, startScript, stateOf } from "../support/containers.ts";
import { rootArchive } from "../support/fixtures.ts";
import { image, layout, tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";

const IDLE = "echo ready; exec sleep 999";

const test = suite({
  async shared(ws) {
    await ws.image();
    ws.write({ "outside/canary": "host" });
    await startScript(ws, "near", IDLE, "--pid=host", "--network=host");
    ws.supervisor = Number(liveStatus((await stateOf(ws, "near")).Pid)[1]);
  },
});

function loadWith(ws, name, files, fields = {}) {
  const layers = [readFileSync(rootArchive("busybox")), tar(files)];
  return ws.ok(["load"], { input: layout({ [`${name}:latest`]: image(layers, fields) }) });
}

test("the program that enters a container is sealed, and hidden from it", async (ws) => {
  assert.match(await runScript(ws, "head -c 1 /proc/1/exe 2>&1; true", "--init"), "Permission denied");
  const descriptors = readdirSync(`/proc/${ws.supervisor}/fd`).map((fd) => `/proc/${ws.supervisor}/fd/${fd}`);
  const helper = descriptors.find((path) => existsSync(path) && readlinkSync(path).includes("memfd:cubby-helper"));
  const overwrite = () => {
    const fd = openSync(helper, "r+");
    try {
      writeSync(fd, "\x7f");
    } finally {
      closeSync(fd);
    }
  };
  // While a copy of it runs, the kernel refuses for that reason, so the seal is asked about too.
  assert.throws(overwrite, /EPERM|ETXTBSY/);
  const seals = await ws.shell(`perl -e 'open F, "<", "${helper}" or die $!; print fcntl(F, 1034, 0) & 15'`);
  assert.is(seals.stdout, "15", seals.stderr);
});

test("a working directory outside the root is refused", async (ws) => {
  const outside = `/proc/${ws.supervisor}/root${ws.path("outside")}`;
  assertRefused(await ws.cubby(["exec", "-w", outside, "near", "cat", "canary"]), 126, /cannot enter the working/);
  assert.is(await ws.ok(["exec", "near", "sh", "-c", "ls /proc/$$/fd; true"]), "0\n1\n2");
});

test("cp stays in the container when a directory turns into a link halfway", async (ws) => {
  await startScript(ws, "swapper", `mkdir /target; ${IDLE}`, "--network=none");
  const copy = ws.start(["cp", "-", "swapper:/target"]);
  const [first, second] = [tar({ "first/": "", "first/file": "x".repeat(1 << 21) }), tar({ gift: "gift" })];
  copy.stdin.write(first.subarray(0, -1024));
  const swap = `until [ -e /target/first/file ]; do usleep 20000; done; mv /target /old; ln -s ${ws.path("outside")} /target`;
  await ws.ok(["exec", "swapper", "sh", "-c", swap]);
  copy.stdin.end(second);
  await copy.result;
  assert.equal(readdirSync(ws.path("outside")), ["canary"]);
  assertRefused(await ws.cubby(["cp", "swapper:/target/canary", "-"]), 1, /Could not find the file/);
  await ws.ok(["rm", "-f", "swapper"]);
});

test(
  "a substituted /dev/null or /proc is refused",
  async (ws) => {
    await loadWith(ws, "false-proc", { proc: { type: "2", link: "/tmp" } });
    assertRefused(
      await ws.cubby(["run", "--rm", "false-proc", "true"]),
      125,
      /\/proc in the container is not a directory/,
    );
    ws.write({ "false-null": "" });
    const host = stage(ws, { setup: `mount --bind ${ws.path("false-null")} /dev/null` });
    assertRefused(await host.shell("cubby run --rm busybox true"), 125, /\/dev\/null is not the device/);
  },
  AS_ROOT,
);

test("no loader or name service reads the image", async (ws) => {
  // Whoever opens one of these waits for ever.
  const traps = ["etc/nsswitch.conf", "etc/ld.so.cache", "etc/ld.so.preload"].map((path) => [path, { type: "6" }]);
  await loadWith(ws, "trapped", traps);
  const script = `cubby run -d --init --name trapped -u app trapped sleep 999 > /dev/null
    cubby exec -u app:staff trapped id -u; cubby cp -a outside trapped:/tmp; cubby rm -f trapped`;
  assert.is((await ws.shell(script)).stdout, "1000\ntrapped\n");
});

test("neither a container nor a build step has the caller's terminal", async (ws) => {
  const probe = "if (: > /dev/tty) 2> /dev/null; then echo has-$((1+1)); else echo lacks-$((1+1)); fi";
  ws.write({ "tty/Dockerfile": `FROM busybox\nRUN ${probe}\n`, "tty/probe": probe });
  const commands = "sh tty/probe; cubby run --rm -i busybox sh < tty/probe; cubby build --progress=plain tty";
  const { stdout } = await ws.shell(`script -qec '${commands}' /dev/null`);
  assert.equal(stdout.match(/\w+(?=-2\b)/g), ["has", "lacks", "lacks"]);
});

test("a container reaches neither the store, nor its supervisor, nor that one's socket", async (ws) => {
  const paths = [
    ws.store,
    "/etc/hosts/..",
    ...["root/", "cwd/", "environ", "mem"].map((name) => `/proc/${ws.supervisor}/${name}`),
  ];
  const script = `for path in ${paths.join(" ")}; do (: < $path) 2> /dev/null && echo $path; done
    find / -xdev -type s; grep @ /proc/net/unix; true`;
  assert.is(await ws.ok(["exec", "near", "sh", "-c", script]), "");
  assert.is(await runScript(ws, "exec ps -o pid="), "    1");
});

test("a password in an address reaches no message and no record", async (ws) => {
  const server = createServer((_request, response) => response.writeHead(404).end()).listen(0, "127.0.0.1");
  ws.defer(() => server.close());
  await new Promise((resolve) => server.on("listening", resolve));
  const url = `http://ada:hunter2@127.0.0.1:${server.address().port}`;
  for (const args of [
    ["import", `${url}/root.tar`],
    ["build", `${url}/context.tar`],
    ["build", `${url}/repo.git`],
  ]) {
    const { status, stdout, stderr } = await ws.cubby(["--debug", ...args]);
    assert.is(status, 1);
    assert.not.match(stdout + stderr, "hunter2", stderr);
  }
  assert.is((await ws.shell(`grep -rls hunter2 ${ws.store} --exclude-dir=layers`)).stdout, "");
});

test("newlines, commas and escape codes stay data", async (ws) => {
  const odd = "a\n1.2.3.4 b,ro\x1b[31mc\x07";
  const history = [{ created_by: odd, comment: odd }, {}];
  await loadWith(ws, "odd", {}, { history, config: { Labels: { [odd]: odd }, WorkingDir: `/${odd}` } });
  const flags = ["--name", "odd", "--label", `own=${odd}`, "--tmpfs", `/t${odd}`];
  await ws.ok(["run", ...flags, "odd", "touch", `/t${odd}/file`, `./${odd}`]);
  const { Config } = await ws.inspect("odd");
  assert.equal(Config.Labels, { [odd]: odd, own: odd });
  const listings = [
    ["ps", "-a", "--no-trunc"],
    ["history", "--no-trunc", "odd"],
    ["diff", "odd"],
    ["events", "--since=0", "--until=0s"],
  ];
  for (const args of listings) {
    const output = await ws.ok(args);
    assert.not.ok(output.includes("\x1b") || /^1\.2\.3\.4/m.test(output), `${args[0]}: ${JSON.stringify(output)}`);
  }
  for (const args of [
    ["run", "--name", odd, "busybox", "true"],
    ["volume", "create", odd],
    ["tag", "odd", odd],
    ["rm", odd],
  ]) {
    const { status, stderr } = await ws.cubby(args);
    assert.ok(status !== 0 && !stderr.includes("\x1b") && !stderr.trim().includes("\n"), JSON.stringify(stderr));
  }
});

test.run();
