// Mounts and directories that need care: the host's /dev, /proc, propagation, and the working directory.
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { runScript } from "../support/containers.ts";
import { suite } from "../support/suite.ts";

const test = suite({ shared: (ws) => ws.image() });

test("a terminal works with the host's /dev", async (ws) => {
  for (const user of ["root", "app"])
    assert.match(
      await runScript(ws, "test -t 1 && echo yes", "-t", "-u", user, "--net=none", "-v", "/dev:/dev"),
      /^yes\r$/,
    );
});

test(
  "a tmpfs takes a propagation, and only a few files of /proc can be replaced",
  async (ws) => {
    ws.write({ uptime: "mine\n" });
    const flags = ["--tmpfs=/a:shared,size=1m", "--tmpfs=/b:runbindable", "--tmpfs=/c:shared,rprivate"];
    const script = "cat /proc/uptime; awk '$5 ~ /^.[abc]$/ { print $5, $7 }' /proc/self/mountinfo";
    const shown = await runScript(ws, script, "--net=none", "-v", "./uptime:/proc/uptime", ...flags);
    assert.match(shown, /^mine\n\/a shared:\d+\n\/b unbindable\n\/c -$/);
    const refused = await ws.cubby(["run", "--rm", "--net=none", "-v", "/proc/sys", "busybox", "true"]);
    assertRefused(refused, 125, /cannot be mounted because it is inside \/proc/);
  },
  { needsNamespaces: true },
);

test("create makes the working directory", async (ws) => {
  ws.write({ file: "copied" });
  await ws.ok(["create", "--name", "app", "--net=none", "-w", "/srv/app", "busybox", "cat", "file"]);
  assert.match(await ws.ok(["diff", "app"]), "A /srv/app");
  await ws.ok(["cp", "file", "app:/srv/app"]);
  assert.is(await ws.ok(["start", "-a", "app"]), "copied");
  await ws.ok(["create", "-w", "/bin/sh/x", "busybox", "true"]);
});

test.run();
