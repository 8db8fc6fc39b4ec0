import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import * as assert from "uvu/assert";
import { findProgram } from "../../scripts/debian-packages.ts";

/** Only root can stage a user with no range beside one with a range. */
export const STAGED = { needsRoot: true };

/** Sets `workspace.single` and `workspace.range` up with an image each. */
export async function bothKinds(workspace, image = "busybox") {
  workspace.single = workspace.another("single");
  workspace.range = workspace.another("range");
  await Promise.all([workspace.single.image(image), workspace.range.image(image)]);
}

/** What a step gives with one uid, and with a range. */
export function inBoth(workspace, step) {
  return Promise.all([step(workspace.single), step(workspace.range)]);
}

export function runScript(workspace, script, flags = [], image = "busybox") {
  return workspace.ok(["run", "--rm", ...flags, image, "sh", "-c", `exec 2>&1; ${script}`]);
}

/** Asserts that a script prints the same with one uid as under the real kernel, and returns that. */
export async function likeKernel(workspace, script, flags = [], image = "busybox") {
  const [emulated, real] = await inBoth(workspace, (user) =>
    runScript(user, script, [...workspace.probes, "--userns=host", ...flags], image),
  );
  assert.fixture(emulated, real);
  return emulated;
}

/** Links a C file of this directory statically. musl is named piece by piece, since its package may only be unpacked. */
export function compile(name, library, output) {
  const args = ["-static", "-no-pie", "-pthread", "-o", output, join(import.meta.dirname, `${name}.c`)];
  if (library === "musl") {
    const triple = `${process.arch === "x64" ? "x86_64" : "aarch64"}-linux-musl`;
    const [include, lib] = ["include", "lib"].map((part) => join(dirname(findProgram("musl-gcc")), "..", part, triple));
    args.push("-nostdinc", "-isystem", include, "-nostdlib", `${lib}/crt1.o`, `${lib}/libc.a`, "-lgcc");
  }
  execFileSync("cc", args, { stdio: "pipe" });
}

/** The owners and modes in an archive, by an independent reader. */
export function listArchive(bytes) {
  const text = execFileSync("tar", ["--numeric-owner", "-tvf", "-"], { input: bytes, encoding: "utf8" });
  return text
    .trim()
    .split("\n")
    .map((line) => line.split(/\s+/))
    .map(([mode, owner, , , , name]) => `${name} ${owner} ${mode}`);
}

/** Makes one of each kind of file in the working directory. */
export const EVERY_KIND =
  "touch file tool far && mkdir directory && ln -s file link && mkfifo fifo && chown 5:6 file && chown -h 7:8 link && " +
  "chown 9:10 fifo && chown 0:50 directory && chown 1000:1000 tool && chmod 6755 tool && chown 65534:65534 far";
export const SHOW_OWNERS = "stat -c '%n %u:%g %a' file link fifo directory tool far";
export const EVERY_OWNER =
  "file 5:6 644\nlink 7:8 777\nfifo 9:10 644\ndirectory 0:50 755\ntool 1000:1000 6755\nfar 65534:65534 644";

/** Builds the image `dev`, whose user `dev` has the caller's ids, a home and sudo. Its user `other` has 1234. */
export async function buildDevImage(user) {
  const { uid, gid } = user.user;
  await user.image("tools");
  const dockerfile = `FROM tools
RUN groupadd -g ${gid} dev && useradd -l -m -u ${uid} -g dev dev && useradd -l -m -u 1234 other \\
 && echo 'dev,other ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/dev && echo 'Defaults !fqdn' >> /etc/sudoers.d/dev`;
  await buildImage(user, "dev", dockerfile);
}

export function buildImage(user, tag, dockerfile) {
  return user.ok(["build", "-q", "-t", tag, "-"], { input: dockerfile });
}

/** Makes a git repository with one private file, and returns the flags that mount it at /w. */
export async function project(user, name) {
  await user.shell(`git init -q ${name} && cd ${name} && echo mine > private && chmod 600 private`);
  return ["-v", `${user.path(name)}:/w`, "-w", "/w"];
}

/** The paths at or beneath a name that the caller does not own. */
export async function notCallers(user, name) {
  const { stdout, stderr } = await user.shell(`find ${name} ! -uid ${user.user.uid} -o ! -gid ${user.user.gid}`);
  return stdout + stderr;
}
