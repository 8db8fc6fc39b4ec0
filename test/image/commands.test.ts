import { existsSync, readdirSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { ROOTS } from "../support/fixtures.ts";
import { image, layout, storeContents, tar } from "../support/images.ts";
import { suite } from "../support/suite.ts";

const test = suite();
const BASE = tar({ base: "x".repeat(100_000) });
const made = (year, Labels = undefined) =>
  image([BASE, tar({ [year]: "" })], {
    created: `${year}-01-01T00:00:00Z`,
    config: { Labels },
    history: [
      { created_by: "ADD base" },
      { created_by: `ENV LONG=${"y".repeat(50)}`, empty_layer: true },
      { created_by: "RUN a\x1b[2J" },
    ],
  });
const [OLD, MID, NEW] = [made(2001, { tier: "db" }), made(2002), made(2003, { tier: "web" })];
const short = ({ id }) => id.slice(7, 19);

/** MID has lost its name to NEW. */
async function loadThree(workspace) {
  await workspace.ok(["load"], { input: layout({ "example.com/team/db:1": OLD, "app:2": MID }) });
  await workspace.ok(["load"], { input: layout({ "app:2": NEW, "app:latest": NEW }) });
}

const listed = async (workspace, ...args) =>
  (await workspace.ok(["images", "--format", "{{.Repository}}:{{.Tag}}", ...args])).replaceAll("\n", " ");

test("images lists newest first, by name and by filter", async (workspace) => {
  await loadThree(workspace);
  const [header, first] = (await workspace.ok(["image", "ls", "--digests"])).split("\n");
  assert.match(header, /^REPOSITORY +TAG +DIGEST +IMAGE ID +CREATED +SIZE$/);
  assert.match(first, new RegExp(`^app +2 +<none> +${short(NEW)} +\\d+ years ago +103kB$`));
  for (const [args, expected] of [
    [[], "app:2 app:latest <none>:<none> example.com/team/db:1"],
    [["app:2"], "app:2"],
    [["*/*/d[a-c]"], "example.com/team/db:1"],
    [["-f", "reference=a*:l*"], "app:latest"],
    [["-f", "dangling=true"], "<none>:<none>"],
    [["-f", "label=tier", "-f", "label=tier=db"], "example.com/team/db:1"],
    [["-f", "before=app", "-f", `since=${short(OLD)}`], "<none>:<none>"],
    [["-f", "until=2001-06-01"], "example.com/team/db:1"],
  ])
    assert.is(await listed(workspace, ...args), expected);
  assert.is(JSON.parse(await workspace.ok(["images", "--format", "json", "--no-trunc", "app:2"])).ID, NEW.id);
  assertRefused(await workspace.cubby(["images", "-f", "colour=red"]), 1, /invalid filter 'colour'/);
});

test("inspect and history tell of an image", async (workspace) => {
  await loadThree(workspace);
  const template = "{{.Id}} {{.RepoTags}} {{.Config.Labels.tier}} {{len .RootFS.Layers}}";
  assert.is(await workspace.ok(["image", "inspect", "-f", template, short(NEW)]), `${NEW.id} [app:2 app:latest] web 2`);
  const missing = await workspace.cubby(["image", "inspect", "absent"]);
  assert.equal([missing.status, missing.stdout], [1, "[]\n"]);
  assert.equal((await workspace.ok(["history", "--format", "{{.ID}} {{.Size}} {{.CreatedBy}}", "app"])).split("\n"), [
    `${short(NEW)} 1.54kB RUN a\\u001b[2J`,
    `<missing> 0B ENV LONG=${"y".repeat(35)}…`,
    "<missing> 102kB ADD base",
  ]);
});

test("rmi takes names first, and frees only what no other image has", async (workspace) => {
  await loadThree(workspace);
  assertRefused(await workspace.cubby(["rmi", short(NEW)]), 1, /must be forced.*referenced in multiple repositories/);
  assertRefused(await workspace.cubby(["tag", "app", "Upper"]), 1, /must be lowercase/);
  assert.is(await workspace.ok(["rmi", "app"]), "Untagged: app:latest");
  const partly = await workspace.cubby(["rmi", "absent", "app:2", MID.id]);
  assert.equal([partly.status, partly.stdout], [1, `Untagged: app:2\nDeleted: ${NEW.id}\nDeleted: ${MID.id}\n`]);
  assert.is((await workspace.cubby(["save", OLD.id])).status, 0);
  await workspace.ok(["rmi", "-f", "absent", short(OLD)]);
  assert.equal(storeContents(workspace), []);
});

test("a container keeps its image's files, even through rmi -f and prune", async (workspace) => {
  const id = await workspace.image();
  await workspace.ok(["run", "-d", "--name", "user", "--network=none", "busybox", "sleep", "600"]);
  assertRefused(await workspace.cubby(["rmi", "busybox"]), 1, /must force.*is using its referenced image/);
  assertRefused(await workspace.cubby(["rmi", "-f", id]), 1, /cannot be forced.*running container/);
  await workspace.ok(["image", "prune", "-af"]);
  await workspace.ok(["stop", "-t", "0", "user"]);
  assert.match(await workspace.ok(["rmi", "-f", "busybox"]), `Deleted: ${id}`);
  assert.is(await listed(workspace), "");
  await workspace.ok(["start", "user"]);
  assert.match(await workspace.ok(["exec", "user", "cat", "/etc/passwd"]), "nobody");
  await workspace.ok(["stop", "-t", "0", "user"]);
  assert.match(
    await workspace.ok(["system", "prune", "-f"]),
    /^Deleted Containers:\n[0-9a-f]{64}\n\nTotal reclaimed space: [\d.]+MB$/,
  );
  assert.equal(storeContents(workspace), []);
});

test("image prune asks, takes dangling images, and with -a those that a filter picks", async (workspace) => {
  await loadThree(workspace);
  assert.not.match(await workspace.ok(["image", "prune"], { input: "n\n" }), "Deleted");
  assert.match(await workspace.ok(["image", "prune"], { input: "y\n" }), `Deleted Images:\ndeleted: ${MID.id}\n`);
  await workspace.ok(["image", "prune", "-af", "--filter", "label!=tier=db"]);
  assert.is(await listed(workspace), "example.com/team/db:1");
});

test("system df counts shared layers once, and system prune takes the build cache and anonymous volumes", async (workspace) => {
  await loadThree(workspace);
  const df = () => workspace.ok(["system", "df", "--format", "{{.Type}} {{.TotalCount}} {{.Active}} {{.Size}}"]);
  assert.is(await df(), "Images 3 0 106.5kB\nContainers 0 0 0B\nLocal Volumes 0 0 0B\nBuild Cache 0 0 0B");
  await workspace.image();
  await workspace.ok(["build", "--network=none", "-t", "built", "-"], { input: "FROM busybox\nRUN echo x > /x" });
  await workspace.ok(["rmi", "built"]);
  await workspace.ok([
    "run",
    "--network=none",
    "-v",
    "/a",
    "-v",
    "named:/b",
    "busybox",
    "sh",
    "-c",
    "echo 123 | tee /a/f /b/f /f",
  ]);
  assert.match(await df(), /^Images 4 1 .*\nContainers 1 0 4B\nLocal Volumes 2 2 8B\nBuild Cache 1 0 [\d.]+kB$/);
  assert.match(
    await workspace.ok(["system", "df", "-v"]),
    /\napp +2 .* 103kB +101.9kB +1.536kB +0\n[^$]*\nnamed +1 +4B\n/,
  );
  await workspace.ok(["system", "prune", "-af", "--volumes"]);
  assert.is(await df(), "Images 0 0 0B\nContainers 0 0 0B\nLocal Volumes 1 0 4B\nBuild Cache 0 0 0B");
  assert.equal(storeContents(workspace), []);
});

test("system reset ends containers and deletes the store, with the files of subordinate ids", async (workspace) => {
  await workspace.image();
  await workspace.ok([
    "run",
    "--network=none",
    "-v",
    "data:/d",
    "busybox",
    "sh",
    "-c",
    "mkdir -p /d/a/b; chown -R app /d",
  ]);
  const running = workspace.start(["run", "-i", "--network=none", "busybox", "sh", "-c", "echo up; cat"]);
  await new Promise((resolve) => running.stdout.once("data", resolve));
  await workspace.ok(["system", "reset"], { input: "\n" });
  assert.is(await listed(workspace), "busybox:latest");
  await workspace.ok(["system", "reset", "-f"]);
  assert.is((await running.result).status, 137);
  assert.not.ok(existsSync(workspace.store));
});

test("prune and reset leave what the directory held before it was a store", async (workspace) => {
  const mine = ["notes.txt", "tmp/draft", "images/cat.png", "containers/storage/file", "layers/art/sketch"];
  workspace.write(Object.fromEntries(mine.map((path) => [`shared/${path}`, "mine"])));
  workspace.env.CUBBY_HOME = workspace.path("shared");
  await loadThree(workspace);
  for (const command of ["images", "system check --repair", "system prune -af", "system reset -f"]) {
    const { status, stderr } = await workspace.cubby(command.split(" "));
    assert.equal([status, stderr], [0, ""]);
    for (const path of mine) assert.is(workspace.read(`shared/${path}`), "mine");
  }
  assert.equal(readdirSync(workspace.path("shared")), ["containers", "images", "layers", "notes.txt", "tmp"]);
});

test("what rm -r leaves of a store is not taken for a whole layer, and reset removes it", async (workspace) => {
  const locked = tar({ "locked/": { mode: 0o555, uid: 1000 }, "locked/file": "" });
  const input = layout({ app: image([Buffer.concat([locked.subarray(0, -1024), readFileSync(ROOTS.busybox)])]) });
  await workspace.ok(["load"], { input });
  assert.match((await workspace.shell(`rm -rf ${workspace.store}`)).stderr, "Permission denied");
  await workspace.ok(["load"], { input });
  assert.is(await workspace.ok(["run", "--rm", "--network=none", "app", "ls", "/locked"]), "file");
  await workspace.ok(["system", "reset", "-f"]);
  assert.not.ok(existsSync(workspace.store));
});

test.run();
