import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, renameSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { rootArchive } from "../support/fixtures.ts";
import { fails } from "../support/refusals.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { layersOf, listing } from "./archives.ts";
import { AS_ROOT, doctor, mountIn, stage, succeeded } from "./stage.ts";

const test = suite();
const COPY = { env: { CUBBY_STORAGE_DRIVER: "copy" } };

const DOCKERFILE = `FROM busybox
RUN mkdir -p /d/gone/deep /d/again /d/emptied /d/to-file /d/still/deep && cd /d && \\
    for f in gone/deep/x again/old emptied/x to-file/x still/deep/x same-size mode owner to-directory pair kept early late; \\
      do echo one > $f; done && ln pair twin && ln -s kept link && mkfifo fifo && chown -h 7:8 link && \\
    dd of=sparse bs=1M seek=3 count=0 && chmod 000 kept
RUN cd /d && rm -r early again && mkdir again && echo two > again/second && rm -r gone/deep && mkdir gone/other
`;
const CHANGES = `cd /d; rm -r gone again to-file emptied/x to-directory twin; mkdir again to-directory; touch again/new to-file
  touch -r same-size /tmp/when; echo two > same-size; touch -r /tmp/when same-size; rm /tmp/when
  chmod 4711 mode; chown 5:6 owner; echo more >> still/deep/x; mv late renamed; ln renamed second-name
  ln -sf mode link; touch "$(printf 'bytes\\377')"; cat kept sparse > /dev/null`;

/** All that a user can learn of the same build and container. */
async function outcome(ws, env) {
  const options = { env };
  const bytes = async (...args) => (await ws.cubby(args, options)).bytes;
  await ws.ok(["import", rootArchive("busybox"), "busybox"], options);
  ws.write({ "context/Dockerfile": DOCKERFILE });
  await ws.ok(["build", "-t", "base", "context"], options);
  await ws.ok(["run", "--name", "c", "base", "sh", "-ec", CHANGES], options);
  await ws.ok(["commit", "c", "after"], options);
  return {
    drivers: await ws.ok(["inspect", "-f", "{{.GraphDriver.Name}}", "c", "after"], options),
    diff: await ws.ok(["diff", "c"], options),
    size: await ws.ok(["inspect", "-s", "-f", "{{.SizeRw}}", "c"], options),
    layers: layersOf(await bytes("save", "after")),
    exported: listing(await bytes("export", "c")),
    seen: await ws.ok(["run", "--rm", "after", "sh", "-c", "find /d | sort; cat /d/same-size"], options),
  };
}

let expected: Promise<object> | undefined;

async function besideOverlay(ws, env) {
  expected ??= outcome(ws.another(), { CUBBY_STORAGE_DRIVER: "overlay2" });
  const [overlay, copy] = [await expected, await outcome(ws, env)];
  assert.is(overlay.drivers, "overlay2\noverlay2");
  assert.match(overlay.diff, /^C \/d\/same-size$/m);
  assert.match(overlay.layers.at(-1), "d/again/.wh..wh..opq");
  return { copy, overlay: { ...overlay, drivers: "copy\ncopy" } };
}

test("the copy driver gives the layers, diffs, commits and exports of overlayfs", async (ws) => {
  const { copy, overlay } = await besideOverlay(ws, COPY.env);
  assert.equal(copy, overlay);
  assert.is(await ws.ok(["run", "--rm", "base", "cat", "/d/same-size"], COPY), "one");
});

test(
  "a store on an overlay, which takes no whiteouts, falls back by itself",
  async (ws) => {
    const [lowerdir, upperdir, workdir] = ["lower", "upper", "work"].map((name) => ws.mkdir(name));
    const options = `lowerdir=${lowerdir},upperdir=${upperdir},workdir=${workdir},volatile`;
    const env = { CUBBY_HOME: `${mountIn(ws, "merged", "-t", "overlay", "-o", options, "overlay")}/store` };
    const { copy, overlay } = await besideOverlay(ws, env);
    assert.equal(copy, overlay);
    assert.is(
      await ws.ok(["info", "-f", "{{.Driver}} {{.DriverStatus}}"], { env }),
      "copy [[Backing Filesystem overlay]]",
    );
    assert.match((await doctor(stage(ws, { env }))).storage.Detail, /^copy: .*takes no whiteouts/);
    const forced = await ws.cubby(["run", "--rm", "base", "true"], {
      env: { ...env, CUBBY_STORAGE_DRIVER: "overlay2" },
    });
    assertRefused(forced, 125, /asks for overlayfs, but .*takes no whiteouts/);
  },
  AS_ROOT,
);

test(
  "so does one with no attributes, no birth times and a coarse clock, also with one uid",
  async (ws) => {
    const single = ws.another("single");
    const env = { CUBBY_HOME: `${mountIn(single, "ram", "-t", "ramfs", "ramfs")}/store` };
    const { copy, overlay } = await besideOverlay(single, env);
    assert.equal(copy, overlay);
  },
  AS_ROOT,
);

test("a container outlives a change of driver, and a move of its store", async (ws) => {
  await ws.image();
  const script =
    "cat /count; echo run >> /count; rm -f /bin/vi; test -e /home/new || { rm -r /home; mkdir -p /home/new; }";
  await ws.ok(["run", "--name", "c", "busybox", "sh", "-c", script]);
  const diff = await ws.ok(["diff", "c"]);
  const exported = listing((await ws.cubby(["export", "c"])).bytes);
  assert.is(listing((await ws.cubby(["export", "c"], COPY)).bytes), exported);
  assert.is(await ws.ok(["start", "-a", "c"], COPY), "run");
  assert.is(await ws.ok(["start", "-a", "c"]), "run\nrun");
  assert.is((await ws.inspect("c")).Driver, "copy");
  assert.is(await ws.ok(["diff", "c"]), diff);

  execFileSync("cp", ["-a", ws.store, ws.path("restored")]);
  renameSync(ws.store, ws.path("old"));
  renameSync(ws.path("restored"), ws.store);
  assert.is(await ws.ok(["diff", "c"]), diff);
  assert.is(await ws.ok(["start", "-a", "c"]), "run\nrun\nrun");
});

test("a copy that is cut short leaves a container that starts whole, and leftovers that prune removes", async (ws) => {
  await ws.image();
  ws.write({ Dockerfile: "FROM busybox\nRUN mkdir /many && cd /many && seq 4000 | xargs touch" });
  await ws.ok(["build", "-t", "many", "."]);
  const id = await ws.ok(["create", "many", "sh", "-c", "ls /many | wc -l"]);
  const start = ws.start(["start", id], COPY);
  const drafts = () => readdirSync(`${ws.store}/tmp`).filter((name) => existsSync(`${ws.store}/tmp/${name}/tree`));
  // On a busy machine the copy may be done before it is seen. The rest must hold then too.
  await eventually(() => drafts().length > 0 || start.exitCode !== null);
  const children = start.exitCode === null ? readFileSync(`/proc/${start.pid}/task/${start.pid}/children`, "utf8") : "";
  for (const supervisor of children.split(" ").filter(Boolean)) process.kill(Number(supervisor), "SIGKILL");
  await start.result;
  await ws.ok(["stop", id]);
  assert.is(await ws.ok(["start", "-a", id], COPY), "4000");
  assert.is(await ws.ok(["diff", id]), "");
  await ws.ok(["system", "prune", "-f"]);
  assert.equal(drafts(), []);
});

test(
  "what was found is tried again on another host, and a damaged note is no obstacle",
  async (ws) => {
    await ws.image();
    const driver = "cubby info -f '{{.Driver}}'";
    const old = stage(ws, { refuse: [fails("mknodat", "EPERM", 0o20000, 2), fails("copy_file_range", "EXDEV")] });
    assert.is(await old.ok(`${driver}; cubby run --rm busybox echo ran`), "copy\nran");
    assert.is(succeeded(await ws.shell(driver)), "overlay2");
    ws.write({ ".local/share/cubby/host/storage.json": "", ".local/share/cubby/host/sandbox.json": "[" });
    assert.is(await ws.ok(["run", "--rm", "busybox", "echo", "ran"]), "ran");
    const misspelt = await ws.cubby(["run", "--rm", "busybox", "true"], { env: { CUBBY_STORAGE_DRIVER: "zfs" } });
    assertRefused(misspelt, 125, /names no driver: "zfs".*overlay2 or copy/);
  },
  AS_ROOT,
);

test.run();
