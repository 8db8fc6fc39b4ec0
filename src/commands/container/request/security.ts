import { readTextFile } from "../../../base/text.ts";
import type { HostConfig } from "../../../runtime/records/config.ts";
import { capabilitiesOf, normalizeCapabilities } from "../../../runtime/security/capabilities.ts";
import { parseSecurityOptions, splitSecurityOption } from "../../../runtime/security/options.ts";
import { parseUlimits } from "../../cli/ulimits.ts";
import { badValue, conflict, optional, parseInteger, splitPair } from "../../cli/values.ts";
import { defineSection } from "./section.ts";

const IPC_SYSCTL = /^(kernel\.(msg(max|mnb|mni)|sem|shm(all|max|mni|_rmid_forced))|fs\.mqueue\.\w+)$/;
/** A "/" stands for a dot in an interface's name. */
const NETWORK_SYSCTL = /^net(\.[\w-][\w/@:-]*)+$/;

function parseSysctl(text: string, { IpcMode, NetworkMode }: HostConfig): [string, string] {
  const [name, value] = splitPair(text);
  if (value === undefined) throw badValue("--sysctl", text, "Write NAME=VALUE.");
  const isIpc = IPC_SYSCTL.test(name);
  if (!isIpc && !NETWORK_SYSCTL.test(name)) {
    const choices = "net.*, fs.mqueue.*, kernel.msg*, kernel.sem and kernel.shm*";
    throw badValue("--sysctl", text, `That sysctl is not allowed: a container has its own only of ${choices}.`);
  }
  if ((isIpc ? IpcMode : NetworkMode) === "host") {
    throw conflict(`sysctl "${name}" is not allowed in the host's ${isIpc ? "IPC" : "network"} namespace`);
  }
  return [name, value];
}

/** The record holds the profile itself, so that the container does not depend on the file. */
async function withProfileRead(text: string, hostConfig: HostConfig): Promise<string> {
  const [key, path] = splitSecurityOption(text);
  if (key !== "seccomp" || !path || path === "unconfined" || path === "builtin") return text;
  const json = readTextFile(path, "seccomp profile");
  (await import("../../../sandbox/seccomp/profile.ts")).profileFilter(json, capabilitiesOf(hostConfig));
  return `seccomp=${json.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1")}`;
}

/** Comes after the network and the namespaces. */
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
  async apply(flags, { hostConfig }) {
    hostConfig.Privileged = flags.privileged;
    if (flags["cap-add"].length > 0) hostConfig.CapAdd = normalizeCapabilities(flags["cap-add"]);
    if (flags["cap-drop"].length > 0) hostConfig.CapDrop = normalizeCapabilities(flags["cap-drop"]);
    const options = flags["security-opt"];
    parseSecurityOptions(options);
    if (options.length > 0)
      hostConfig.SecurityOpt = await Promise.all(options.map((text) => withProfileRead(text, hostConfig)));
    if (flags.ulimit.length > 0) hostConfig.Ulimits = parseUlimits(flags.ulimit);
    if (flags.sysctl.length > 0)
      hostConfig.Sysctls = Object.fromEntries(flags.sysctl.map((text) => parseSysctl(text, hostConfig)));
    hostConfig.OomScoreAdj = optional(flags["oom-score-adj"], (text) =>
      parseInteger(text, "--oom-score-adj", -1000, 1000),
    );
  },
});
