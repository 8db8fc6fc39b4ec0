// store-1.tar.gz is a store of format 1, without its caches. It never changes: a new format adds a file of its own.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { staticBusybox } from "../../scripts/debian-packages.ts";
import { succeeded } from "../hosts/stage.ts";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";

const test = suite();

async function unpackStore(ws) {
  ws.write({ "store.tar.gz": readFileSync(join(import.meta.dirname, "../fixtures/store-1.tar.gz")) });
  succeeded(await ws.shell(`mkdir -p ${ws.store} && tar -C ${ws.store} --no-same-owner -xpf store.tar.gz`));
}

for (const mode of ["range", "single"]) {
  test(`a store of format 1 has its images, containers, volumes and networks: ${mode}`, async (first) => {
    const ws = first.another(mode);
    await unpackStore(ws);
    const list = (kind, format, ...flags) => ws.ok([kind, "ls", "--format", format, ...flags]);
    assert.is(await list("image", "{{.Repository}}:{{.Tag}}"), "app:2\nbase:1");
    assert.is(
      await list("container", "{{.Names}} {{.Image}} {{.State}} {{.Labels}}", "-a"),
      "job base:1 exited kind=job",
    );
    assert.is(await list("volume", "{{.Name}} {{.Labels}}"), "data kind=data\ntools ");
    assert.match(await list("network", "{{.Name}}"), "backend");
    assert.is(await ws.ok(["diff", "job"]), "A /data\nD /doomed\nA /runs\nA /tools");

    // The programs come from a volume, which keeps the fixture small.
    copyFileSync(staticBusybox(), join(ws.store, "volumes/tools/_data/busybox"));
    const { status, stdout } = await ws.cubby(["start", "-a", "job"]);
    assert.equal([status, stdout], [3, "hello\nrun\nrun\n"]);
    assert.is(await ws.ok(["logs", "job"]), "hello\nrun\nhello\nrun\nrun");
    const script = "/tools/busybox cat /greeting /runs /data/runs; test ! -e /doomed";
    const seen = await ws.ok(["run", "--rm", "--volumes-from=job", "app:2", "/tools/busybox", "sh", "-c", script]);
    assert.is(seen, "hello\nrun\nkept\nkept");
    assert.is(await ws.ok(["system", "check"]), "No faults found.");
  });
}

test("a store of a newer format is refused untouched", async (ws) => {
  await unpackStore(ws);
  writeFileSync(join(ws.store, "format"), "2\n");
  const snapshot = async () => succeeded(await ws.shell(`find ${ws.store} -printf '%p %s %m %C@\\n'`));
  const before = await snapshot();
  for (const command of ["ps", "system check --repair", "system prune -af", "system reset -f", "volume create"])
    assertRefused(await ws.cubby(command.split(" ")), 1, /has format "2".*newer Cubby/);
  assertRefused(await ws.cubby(["run", "base:1"]), 125, /has format "2"/);
  assert.is(await snapshot(), before);
});

test.run();
