import { execFileSync } from "node:child_process";
import { chmodSync, lstatSync, readdirSync } from "node:fs";
import * as assert from "uvu/assert";
import { stage } from "../hosts/stage.ts";
import { fails } from "../support/refusals.ts";
import { suite } from "../support/suite.ts";
import { bothKinds, EVERY_KIND, EVERY_OWNER, inBoth, listArchive, runScript, SHOW_OWNERS, STAGED } from "./hosts.ts";

const test = suite({ shared: bothKinds });

async function archived(workspace, args, prefix) {
  const { bytes } = await workspace.cubby(args);
  return listArchive(bytes).filter((line) => line.startsWith(prefix));
}

test(
  "owners survive a restart, and reach commit, export and cp",
  async (workspace) => {
    const [emulated, real] = await inBoth(workspace, async (user) => {
      const script = `if [ -d /data ]; then cd /data; ${SHOW_OWNERS}; else mkdir /data; cd /data; ${EVERY_KIND}; fi`;
      await user.ok(["run", "--name", "kept", "busybox", "sh", "-c", script]);
      const restarted = await user.ok(["start", "-a", "kept"]);
      await user.ok(["commit", "kept", "committed"]);
      // Each of these copies a file up from the image.
      const changes = "mv link l; mv l link; touch -h link; touch fifo file; chmod 644 fifo; touch directory/new";
      const committed = await runScript(user, `cd /data; ${changes}; ${SHOW_OWNERS}`, [], "committed");
      const exported = await archived(user, ["export", "kept"], "data");
      return { restarted, committed, exported, copied: await archived(user, ["cp", "kept:/data", "-"], "data") };
    });
    assert.equal(emulated, real);
    assert.is(emulated.restarted, EVERY_OWNER);
    assert.is(emulated.committed, EVERY_OWNER);
    assert.ok(emulated.exported.includes("data/link 7/8 lrwxrwxrwx"), emulated.exported.join("\n"));
  },
  STAGED,
);

test(
  "owners of an archive show in a container, and in a volume that it seeds",
  async ({ single }) => {
    const { bytes } = await single.cubby([
      "run",
      "--rm",
      "busybox",
      "sh",
      "-c",
      `mkdir /data; cd /data; ${EVERY_KIND}; tar -C / -c bin data`,
    ]);
    await single.ok(["import", "-", "imported"], { input: bytes });
    assert.is(await runScript(single, `cd /data; ${SHOW_OWNERS}`, ["-v", "seeded:/data"], "imported"), EVERY_OWNER);
    assert.is(await runScript(single, `cd /other; ${SHOW_OWNERS}`, ["-v", "seeded:/other"]), EVERY_OWNER);
  },
  STAGED,
);

const DOCKERFILE = `FROM busybox AS first
RUN mkdir /data && cd /data && ${EVERY_KIND}
FROM busybox
COPY --from=first /data /out/staged
COPY --chown=app:staff --chmod=2750 context /out/copied
COPY context /out/staged/directory
RUN mkdir -m 2777 /out/shared && chgrp staff /out/shared && chown 0:0 /out/staged/file
USER app
WORKDIR /out/home
RUN touch a /out/shared/b && mkdir /out/shared/c && ln -s a d && ! touch /out/e
RUN --mount=type=cache,target=/cache,uid=1000 touch /cache/f && cp -a /cache g
`;

test(
  "one Dockerfile gives the same owners and modes with and without a range",
  async (workspace) => {
    const [emulated, real] = await inBoth(workspace, async (user) => {
      user.write({ "app/Dockerfile": DOCKERFILE, "app/context/inner/file": "text" });
      await user.ok(["build", "-t", "built", "app"]);
      await user.ok(["create", "--name", "built", "built", "true"]);
      return archived(user, ["export", "built"], "out");
    });
    assert.equal(emulated, real);
    for (const line of [
      "out/shared/c/ 1000/50 drwxr-sr-x",
      "out/home/d 1000/1000 lrwxrwxrwx",
      "out/staged/file 0/0 -rw-r--r--",
    ])
      assert.ok(emulated.includes(line), `${line} in\n${emulated.join("\n")}`);
  },
  STAGED,
);

test(
  "chown in a directory of the host lasts, and leaves the files the user's own",
  async ({ single }) => {
    const flags = ["-v", `${single.mkdir("bound")}:/bound`, "-w", "/bound"];
    await runScript(single, EVERY_KIND, flags);
    assert.is(await runScript(single, SHOW_OWNERS, flags), EVERY_OWNER);
    assert.is(await runScript(single, "touch mine; stat -c %u mine", [...flags, "-u", "4242"]), "4242");
    for (const name of readdirSync(single.path("bound")))
      assert.is(lstatSync(single.path("bound", name)).uid, single.user.uid);
    const readOnly = await runScript(single, "chown 9 /bound/file /etc/hosts; true", [
      "-v",
      `${single.path("bound")}:/bound:ro`,
    ]);
    assert.is(readOnly, "chown: /bound/file: Read-only file system");
  },
  STAGED,
);

test(
  "owners last on a file system without attributes",
  async (workspace) => {
    const single = workspace.another("single");
    const directory = single.mkdir("bare");
    execFileSync("mount", ["-t", "ramfs", "ramfs", directory]);
    single.defer(() => execFileSync("umount", ["-l", directory]));
    single.own(directory);
    single.env.CUBBY_HOME = single.mkdir("bare/store");
    await single.image();
    const flags = ["--name", "bare", "-v", `${single.mkdir("bare/bound")}:/bare`, "-w", "/bare"];
    const use = "echo more >> file; cat file; ls -R .; touch -d 2001-01-01 file; date -r file +%Y";
    assert.match(await single.ok(["run", ...flags, "busybox", "sh", "-c", `${EVERY_KIND}; ${use}`]), /2001$/);
    assert.ok((await archived(single, ["cp", "bare:/bare", "-"], "bare")).includes("bare/file 5/6 -rw-r--r--"));
    assert.is(await runScript(single, SHOW_OWNERS, flags.slice(2)), EVERY_OWNER);
    assert.is(await runScript(single, "stat -c %X link | cut -c1", flags.slice(2)), "1", "the stamp must not show");
    await single.ok(["run", "--name", "copied", "-w", "/own", "busybox", "sh", "-c", EVERY_KIND]);
    await single.ok(["commit", "copied", "committed"]);
    assert.is(await runScript(single, SHOW_OWNERS, [], "committed"), EVERY_OWNER);
  },
  STAGED,
);

test(
  "owners show on a kernel without pidfds and getxattrat",
  async ({ single }) => {
    const old = stage(single, { refuse: ["pidfd_open", "getxattrat"].map((call) => fails(call, "ENOSYS")) });
    const script = `cd /tmp; ${EVERY_KIND}; ${SHOW_OWNERS}; tar -c file | tar -tv --numeric-owner | cut -c12-14`;
    assert.is(await old.ok(`cubby run --rm busybox sh -c "${script}"`), `${EVERY_OWNER}\n5/6`);
  },
  STAGED,
);

test(
  "a tmpfs has the owner that it is given",
  async (workspace) => {
    const flags = ["--tmpfs", "/own:uid=1000,gid=50,mode=700", "-u", "app"];
    const script = "ln -s x /own/link; stat -c %u:%g /own /own/link";
    assert.equal(await inBoth(workspace, (user) => runScript(user, script, flags)), [
      "1000:50\n1000:1000",
      "1000:50\n1000:1000",
    ]);
  },
  STAGED,
);

test(
  "a read-only root is what other users are told first",
  async (workspace) => {
    const script =
      "touch /new /etc/group; mkdir /new; rm -f /etc/group; chmod 0 /etc; chown 5 /etc; true > /etc/group; true";
    const [emulated, real] = await inBoth(workspace, (user) => runScript(user, script, ["--read-only", "-u", "app"]));
    assert.is(emulated, real);
    assert.is(emulated.match(/Read-only file system/g).length, 7);
  },
  STAGED,
);

test(
  "root's new file takes the group of a setgid directory through a dangling symlink too",
  async ({ single }) => {
    const script = "mkdir -m 2775 /d; chgrp 50 /d; ln -s d/file /link; echo > /link; stat -c %g /d/file";
    assert.is(await runScript(single, script), "50");
  },
  STAGED,
);

test(
  "paths lead nowhere outside the container",
  async ({ single }) => {
    const outside = single.mkdir("outside");
    chmodSync(outside, 0o777);
    single.write({ "outside/file": "" });
    const starts = ["/../..", "/proc/self/root/../..", "/proc/1/root/..", "/proc/self/cwd/../../..", "/tmp/up"];
    const tries = starts.map((start) => `touch ${start}${outside}/new; stat ${start}${outside}/file;`).join(" ");
    const output = await runScript(single, `cd /tmp; ln -s ../../../.. up; ${tries} true`, ["-u", "app"]);
    assert.is(output.match(/No such file or directory/g).length, 2 * starts.length, output);
    assert.equal(readdirSync(outside), ["file"]);
    const jailed = "mkdir -p /jail/bin /jail/etc; cp /bin/busybox /jail/bin; chroot /jail /bin/busybox chown 5 /../etc";
    assert.is(await runScript(single, `${jailed}; stat -c %u /etc /jail/etc`), "0\n5");
  },
  STAGED,
);

test(
  "the settings of the container's own interfaces are found",
  async (workspace) => {
    const script = `cd /proc/sys/net; ls -d $PWD/ipv4/conf/eth0 ipv4/conf/eth0; su app -c 'ls ipv4/conf/eth0/tag'`;
    const found = await runScript(workspace.single, script);
    assert.is(found, "/proc/sys/net/ipv4/conf/eth0\nipv4/conf/eth0\nipv4/conf/eth0/tag");
  },
  STAGED,
);

test.run();
