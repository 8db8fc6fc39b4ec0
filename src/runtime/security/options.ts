// --security-opt

import { CubbyError } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";

export interface SecurityOptions {
  noNewPrivileges?: boolean;
  /** "unconfined", "builtin", or a profile. */
  seccomp?: string;
  apparmor?: string;
  /** The parts of an SELinux label, such as `type`, and `disable`. */
  label: Record<string, string>;
  unmasked?: boolean;
  writableCgroups?: boolean;
}

const HINT =
  "Give no-new-privileges, seccomp=FILE|unconfined, apparmor=PROFILE, label=PART:VALUE|disable, " +
  "systempaths=unconfined or writable-cgroups.";

/** Old scripts put ":" where "=" goes today. */
export function splitSecurityOption(text: string): [key: string, value: string | undefined] {
  const [, key = "", value] = /^([^=:]*)(?:[=:](.*))?$/s.exec(text) ?? [];
  return [key, value];
}

/** False when the option is not valid. */
function apply(options: SecurityOptions, key: string, value: string | undefined): boolean {
  if (key === "no-new-privileges" || key === "writable-cgroups") {
    const on = truthOf(value ?? "true");
    options[key === "no-new-privileges" ? "noNewPrivileges" : "writableCgroups"] = on;
    return on !== undefined;
  }
  const label = /^(?:disable|(user|role|type|level|filetype):([\w.,:-]+))$/.exec(value ?? "");
  if (key === "label" && label) options.label[label[1] ?? "disable"] = label[2] ?? "";
  else if (key === "systempaths" && value === "unconfined") options.unmasked = true;
  else if ((key === "seccomp" || key === "apparmor") && value) options[key] = value;
  else return false;
  return true;
}

export function parseSecurityOptions(texts: string[] = []): SecurityOptions {
  const options: SecurityOptions = { label: {} };
  for (const text of texts) {
    if (apply(options, ...splitSecurityOption(text))) continue;
    throw new CubbyError("BAD_VALUE", `invalid --security-opt: ${JSON.stringify(text)}`, { hint: HINT });
  }
  return options;
}
