// Gives a workspace's user cgroups of their own: beneath the test's, or with TEST_CGROUPS=systemd from their manager.
import { chownSync, existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isRoot } from "../support/host.ts";
import { Skipped } from "../support/skip.ts";
import { eventually } from "../support/workspace.ts";

const TOP = "/sys/fs/cgroup";
export const isVersion2 = existsSync(`${TOP}/cgroup.controllers`);
export const usesSystemd = process.env.TEST_CGROUPS === "systemd";

const read = (...parts) => readFileSync(join(...parts), "utf8").trim();

function ownDirectories() {
  const lines = read("/proc/self/cgroup").split("\n");
  const wanted = isVersion2 ? /^0::/ : /[:,](memory|cpu|cpuacct|cpuset|pids|blkio|freezer)[:,]/;
  return lines.filter((line) => wanted.test(line)).map((line) => join(TOP, ...line.split(":").slice(1)));
}

function directoriesIn(directory) {
  const entries = attempt(() => readdirSync(directory, { withFileTypes: true })) || []; // it may just have gone
  const children = entries.filter((entry) => entry.isDirectory());
  return [...children.flatMap(({ name }) => directoriesIn(join(directory, name))), directory];
}

function attempt(action) {
  try {
    return action() ?? true;
  } catch {
    return false;
  }
}

function makeFor({ uid, gid }, parent) {
  const directory = join(parent, `cubby-test-${process.pid}`);
  const enable = () => writeFileSync(join(parent, "cgroup.subtree_control"), "+cpu +cpuset +io +memory +pids");
  if ((isVersion2 && !attempt(enable)) || !attempt(() => mkdirSync(directory))) {
    throw new Skipped(`cannot make a cgroup with controllers in ${parent}`);
  }
  for (const file of isVersion2 ? [] : ["cpuset.cpus", "cpuset.mems"]) {
    if (existsSync(join(directory, file))) writeFileSync(join(directory, file), read(parent, file));
  }
  for (const file of [".", "cgroup.procs", isVersion2 ? "cgroup.subtree_control" : "tasks"]) {
    chownSync(join(directory, file), uid, gid);
  }
  return directory;
}

/** Moves this process too, so that all it starts is inside. Returns a function that lists the cgroups beneath. */
export function delegateCgroups(workspace) {
  if (!isRoot) throw new Skipped("only root can delegate a cgroup");
  if (usesSystemd) return () => directoriesIn(TOP);
  const directories = ownDirectories().map((parent) => ({ parent, own: makeFor(workspace.user, parent) }));
  for (const { own } of directories) writeFileSync(join(own, "cgroup.procs"), String(process.pid));
  const beneath = () => directories.flatMap(({ own }) => directoriesIn(own));
  workspace.defer(async () => {
    await workspace.shell("cubby rm -f $(cubby ps -aq)");
    for (const { parent } of directories) writeFileSync(join(parent, "cgroup.procs"), String(process.pid));
    for (const directory of beneath()) await eventually(() => attempt(() => rmdirSync(directory)));
  });
  return beneath;
}

/** A script that prints files of the container's own cgroup, given as "V1_FILE V2_FILE". */
export function showFiles(...pairs) {
  const paths = pairs.map((pair) => {
    const [old, unified = old] = pair.split(" ");
    return isVersion2 ? unified : `${old.split(".")[0]}/${old}`;
  });
  return `cd ${TOP}; cat ${paths.join(" ")}`;
}
