// Ubuntu grants user namespaces to the programs that have a profile which says so.
import { realpathSync } from "../../base/fs.ts";
import { readSysctl } from "../../sys/kernel.ts";

export function isAppArmorRestricting(): boolean {
  return readSysctl("kernel.apparmor_restrict_unprivileged_userns") === "1";
}

/** For this one executable. It confines nothing, as no profile does now. */
export function appArmorProfile(): string {
  const path = realpathSync("/proc/self/exe").replace(/[\\"?*[\]{}^@]/g, "\\$&");
  return `abi <abi/4.0>,
include <tunables/global>

profile cubby "${path}" flags=(unconfined) {
  userns,
}`;
}
