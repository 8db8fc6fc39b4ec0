import { readTextFile } from "../../../base/text.ts";
import { badValue, optional, parseInteger, splitPair } from "../../../base/values.ts";
import { parseUlimits } from "../../../engine/syntax/ulimits.ts";
import { splitSecurityOption } from "../../../runtime/security/options.ts";
import { defineSection } from "./section.ts";

function parseSysctl(text: string): [string, string] {
  const [name, value] = splitPair(text);
  if (value === undefined) throw badValue("--sysctl", text, "Write NAME=VALUE.");
  return [name, value];
}

/** The request holds the profile itself. The newline keeps a file that says "unconfined" from passing for that word. */
function withProfileRead(text: string): string {
  const [key, path] = splitSecurityOption(text);
  if (key !== "seccomp" || !path || path === "unconfined" || path === "builtin") return text;
  return `seccomp=${readTextFile(path, "seccomp profile", `opening seccomp profile (${path}) failed`)}\n`;
}

export const securitySection = defineSection("Confinement", {
  flags: {
    "cap-add": { type: "list", value: "CAPABILITY", help: "Give a capability, or ALL" },
    "cap-drop": { type: "list", value: "CAPABILITY", help: "Take a capability away, or ALL" },
    privileged: { type: "boolean", help: "Give every capability and your devices, with no seccomp filter or masks" },
    "security-opt": {
      type: "list",
      value: "OPTION",
      help: "no-new-privileges, seccomp=FILE|unconfined, apparmor=PROFILE, label=..., systempaths=unconfined",
    },
    ulimit: { type: "list", value: "NAME=SOFT[:HARD]", help: "Set a resource limit of each process" },
    sysctl: { type: "list", value: "NAME=VALUE", help: "Set a kernel parameter of the container's namespaces" },
    "oom-score-adj": { type: "string", value: "N", help: "Be killed sooner (to 1000) or later when memory runs out" },
  },
  apply(flags, { hostConfig }) {
    hostConfig.Privileged = flags.privileged;
    hostConfig.CapAdd = flags["cap-add"];
    hostConfig.CapDrop = flags["cap-drop"];
    hostConfig.SecurityOpt = flags["security-opt"].map(withProfileRead);
    hostConfig.Ulimits = parseUlimits(flags.ulimit);
    hostConfig.Sysctls = Object.fromEntries(flags.sysctl.map(parseSysctl));
    hostConfig.OomScoreAdj = optional(flags["oom-score-adj"], (text) => parseInteger(text, "--oom-score-adj"));
  },
});
