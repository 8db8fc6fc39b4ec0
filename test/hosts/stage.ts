// Restricted hosts, staged by root in namespaces that end with the command. Nothing here changes the real machine.

import { execFileSync } from "node:child_process";
import * as assert from "uvu/assert";
import { REFUSE } from "../support/refusals.ts";

export const AS_ROOT = { needsRoot: true };

/** What Docker hides of /proc and /sys, in short. */
export const MASKED = `mount --bind /dev/null /proc/meminfo; mount --bind -o ro /proc/sys /proc/sys
  mount -t tmpfs -o ro tmpfs /sys/kernel`;

/** Shows a setting that this kernel lacks. */
export function fakeSysctl(name, value) {
  return `boot=$(cat /proc/sys/kernel/random/boot_id); mount -t tmpfs tmpfs /proc/sys/kernel
    mkdir /proc/sys/kernel/random; echo $boot > /proc/sys/kernel/random/boot_id; echo ${value} > /proc/sys/kernel/${name}`;
}

/**
 * The workspace's user on another host. `setup` is a script for root, in a new mount namespace and those of `unshare`.
 * `refuse` are rules from `fails`, and `through` is a command that root then runs the rest through.
 */
export function stage(ws, { setup = "", refuse = [], unshare = [], through = [], env = {} }) {
  const user = ["setpriv", `--reuid=${ws.user.uid}`, `--regid=${ws.user.gid}`, "--clear-groups"];
  const prefix = ["--mount", ...unshare, "sh", "-ec", `${setup}\nexec "$@"`, "-", ...through, REFUSE, ...refuse, "--"];
  const shell = (script) => {
    const child = ws.spawn("unshare", [...prefix, ...user, "sh", "-ec", script], { uid: 0, gid: 0, env });
    child.stdin.end();
    return child.result;
  };
  return { shell, ok: async (script) => succeeded(await shell(script)) };
}

/** The output of a result that must be a success. */
export function succeeded({ status, stdout, stderr }) {
  assert.is(status, 0, `status ${status}:\n${stdout}${stderr}`);
  return stdout.trimEnd();
}

/** Mounts something on a new directory of the workspace, until the test ends. */
export function mountIn(ws, name, ...options) {
  const path = ws.mkdir(name);
  execFileSync("mount", [...options, path]);
  ws.defer(() => execFileSync("umount", ["--lazy", path]));
  ws.own(path);
  return path;
}

/** The checks of `cubby doctor`, by name. */
export async function doctor(host) {
  const { status, stdout } = await host.shell("cubby doctor --format json");
  const report = JSON.parse(stdout);
  assert.is(status, report.Status === "failed" ? 1 : 0);
  return Object.fromEntries(report.Checks.map((check) => [check.Name, check]));
}
