// Against the real rsyslog and systemd-journald.
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as assert from "uvu/assert";
import { findProgram } from "../../scripts/debian-packages.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { numbers, runArguments } from "./containers.ts";
import { unusedPort } from "./receivers.ts";

const test = suite();

/** A path of the package that a program came with, whether that is installed or only unpacked. */
function besideProgram(program, path) {
  const directory = dirname(findProgram(program));
  return [join(directory, "..", path), join(directory, "../..", path)].find(existsSync);
}

test("rsyslog understands every transport and format", async (workspace) => {
  const port = await unusedPort(workspace);
  const socket = workspace.path("log.sock");
  workspace.write({
    "rsyslog.conf": `global(processInternalMessages="on")
      module(load="imudp") input(type="imudp" address="127.0.0.1" port="${port}")
      module(load="imtcp") input(type="imtcp" address="127.0.0.1" port="${port}")
      module(load="imuxsock" SysSock.Use="off") input(type="imuxsock" Socket="${socket}")
      template(name="fields" type="string" string="%programname%|%syslogfacility-text%.%syslogseverity-text%|%msg%\\n")
      action(type="omfile" file="${workspace.path("messages")}" template="fields")`,
    messages: "",
  });
  const modules = besideProgram("rsyslogd", `lib/${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-gnu/rsyslog`);
  const flags = ["-n", "-iNONE", "-f", workspace.path("rsyslog.conf"), "-M", modules];
  const daemon = spawn("rsyslogd", flags, { stdio: ["ignore", "ignore", "inherit"] });
  workspace.defer(() => daemon.kill("SIGKILL"));
  await eventually(() => daemon.exitCode !== null || workspace.read("messages").includes("start"));
  assert.is(daemon.exitCode, null);
  const cases = [
    [`udp://127.0.0.1:${port}`, "rfc3164"],
    [`tcp://127.0.0.1:${port}`, "rfc5424"],
    [`tcp://127.0.0.1:${port}`, "rfc5424micro"],
    [`tcp://127.0.0.1:${port}`, ""],
    [`unixgram://${socket}`, ""],
  ];
  for (const [index, [address, format]] of cases.entries()) {
    const name = `app${index}`;
    const options = {
      driver: "syslog",
      "syslog-address": address,
      "syslog-format": format,
      "syslog-facility": "local3",
      tag: "{{.Name}}",
    };
    await workspace.ok(await runArguments(workspace, ["--name", name], options, "echo héllo; echo bad >&2"));
    const lines = () =>
      workspace
        .read("messages")
        .replaceAll("| ", "|")
        .split("\n")
        .filter((line) => line.startsWith(name));
    await eventually(() => lines().length === 2);
    assert.equal(lines().sort(), [`${name}|local3.err|bad`, `${name}|local3.info|héllo`]);
    assert.is(await workspace.ok(["logs", name]), "héllo");
  }
});

test(
  "journald gets every line with Docker's fields",
  async (workspace) => {
    // All in this file's own mount namespace.
    for (const directory of ["/run", "/var/log"]) execFileSync("mount", ["-t", "tmpfs", "tmpfs", directory]);
    mkdirSync("/etc/systemd", { recursive: true });
    writeFileSync("/etc/machine-id", `${"1".repeat(32)}\n`);
    writeFileSync(
      "/etc/systemd/journald.conf",
      "[Journal]\nStorage=volatile\nReadKMsg=no\nAudit=\nForwardToWall=no\nForwardToSyslog=no\nRateLimitBurst=0\n",
    );
    const libraries = besideProgram(
      "journalctl",
      `lib/${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-gnu/systemd`,
    );
    const env = {
      ...process.env,
      LD_LIBRARY_PATH: `${process.env.LD_LIBRARY_PATH}:${libraries}`,
      SYSTEMD_LOG_TARGET: "null",
    };
    const daemon = spawn(besideProgram("journalctl", "lib/systemd/systemd-journald"), { env, stdio: "ignore" });
    workspace.defer(() => daemon.kill("SIGKILL"));
    const journal = (...match) =>
      execFileSync("journalctl", ["-q", "-a", "-o", "json", ...match], {
        env,
        encoding: "utf8",
        stdio: "pipe",
        maxBuffer: 1 << 26,
      })
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    await eventually(() => existsSync("/run/systemd/journal/socket") && journal().length > 0);

    const flags = ["--name", "web", "-l", "my.note=two\nlines"];
    const script = "seq 1000; printf '%20000s\\n' x >&2";
    await workspace.ok(await runArguments(workspace, flags, { driver: "journald", labels: "my.note" }, script));
    await eventually(() => journal("CONTAINER_NAME=web").length === 1002);
    const { Id } = await workspace.inspect("web");
    const output = journal("PRIORITY=6", `CONTAINER_ID_FULL=${Id}`);
    assert.is(output.map((entry) => entry.MESSAGE).join("\n"), numbers(1, 1000));
    assert.equal(
      [output[0].SYSLOG_IDENTIFIER, output[0].IMAGE_NAME, output[0].MY_NOTE],
      [Id.slice(0, 12), "busybox", "two\nlines"],
    );
    assert.equal(
      journal("PRIORITY=3", "CONTAINER_NAME=web").map((entry) => entry.CONTAINER_PARTIAL_LAST),
      ["false", "true"],
    );
  },
  { needsRoot: true },
);

test.run();
