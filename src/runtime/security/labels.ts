// AppArmor profiles and SELinux labels. Loading one needs root, so Cubby only enters those that the host has.

import { warn } from "../../base/diagnostics.ts";
import { tolerate } from "../../base/errors.ts";
import { existsSync, readFileSync } from "../../base/fs.ts";
import type { ExecLabel } from "../../sandbox/spec.ts";
import type { SecurityOptions } from "./options.ts";

function appArmorLabel(profile: string): ExecLabel[] {
  const enabled = tolerate(["ENOENT", "EACCES"], () => readFileSync("/sys/module/apparmor/parameters/enabled", "utf8"));
  if (enabled?.startsWith("Y")) {
    const path = existsSync("/proc/self/attr/apparmor") ? "apparmor/exec" : "exec";
    return [{ path, text: `exec ${profile}`, name: `the AppArmor profile ${profile}` }];
  }
  warn("--security-opt apparmor is discarded: this host does not have AppArmor enabled.");
  return [];
}

/** The parts that were not asked for stay the caller's. */
function seLinuxLabel(parts: Record<string, string>): ExecLabel[] {
  if (!existsSync("/sys/fs/selinux/enforce")) {
    warn("--security-opt label is discarded: this host does not have SELinux enabled.");
    return [];
  }
  if (parts.filetype) warn("--security-opt label=filetype is discarded: Cubby does not relabel files.");
  const [user, role, type, ...level] = readFileSync("/proc/self/attr/current", "utf8")
    .replace(/[\0\n]/g, "")
    .split(":");
  const label = [parts.user ?? user, parts.role ?? role, parts.type ?? type, parts.level ?? level.join(":")];
  const text = label.filter(Boolean).join(":");
  return [{ path: "exec", text, name: `the SELinux label ${text}` }];
}

export function execLabels({ apparmor, label }: SecurityOptions): ExecLabel[] {
  return [
    ...(apparmor && apparmor !== "unconfined" ? appArmorLabel(apparmor) : []),
    ...(Object.keys(label).length > 0 && !("disable" in label) ? seLinuxLabel(label) : []),
  ];
}
