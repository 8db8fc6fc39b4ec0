import { warn } from "../../../base/diagnostics.ts";
import { withoutZeros } from "../../../base/shape.ts";
import { badValue, conflict, parseInteger } from "../../../base/values.ts";
import type { ContainerRequest, HostConfig } from "../../../runtime/records/config.ts";
import { capabilitiesOf, normalizeCapabilities } from "../../../runtime/security/capabilities.ts";
import { parseSecurityOptions, splitSecurityOption } from "../../../runtime/security/options.ts";
import { maskedPaths, READ_ONLY_PATHS } from "../../../sandbox/filesystem-defaults.ts";
import { parseUlimits } from "../../syntax/ulimits.ts";
import type { Given } from "./shapes.ts";

const IPC_SYSCTL = /^(kernel\.(msg(max|mnb|mni)|sem|shm(all|max|mni|_rmid_forced))|fs\.mqueue\.\w+)$/;
/** A "/" stands for a dot in an interface's name. */
const NETWORK_SYSCTL = /^net(\.[\w-][\w/@:-]*)+$/;

function checkSysctl(name: string, text: string, { IpcMode, NetworkMode }: HostConfig): void {
  const isIpc = IPC_SYSCTL.test(name);
  if (!isIpc && !NETWORK_SYSCTL.test(name)) {
    const choices = "net.*, fs.mqueue.*, kernel.msg*, kernel.sem and kernel.shm*";
    throw badValue("--sysctl", text, `A container has its own only of ${choices}.`, `sysctl '${text}' is not allowed`);
  }
  if ((isIpc ? IpcMode : NetworkMode) === "host") {
    throw conflict(`sysctl "${name}" is not allowed in the host's ${isIpc ? "IPC" : "network"} namespace`);
  }
}

/** A seccomp profile comes as its JSON, and is kept without spaces. */
async function checkProfile(text: string, hostConfig: HostConfig): Promise<string> {
  const [key, json] = splitSecurityOption(text);
  if (key !== "seccomp" || !json || json === "unconfined" || json === "builtin") return text;
  (await import("../../../sandbox/seccomp/profile.ts")).profileFilter(json, capabilitiesOf(hostConfig));
  return `seccomp=${json.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1")}`;
}

/** Two empty lists are how Docker's client sends systempaths=unconfined. */
function maskOptions({ MaskedPaths, ReadonlyPaths }: Given["hostConfig"]): string[] {
  if (MaskedPaths?.length === 0 && ReadonlyPaths?.length === 0) return ["systempaths=unconfined"];
  const differs = (given: string[] | undefined, usual: readonly string[]): boolean =>
    given !== undefined && new Set(given).symmetricDifference(new Set(usual)).size > 0;
  if (differs(MaskedPaths, maskedPaths()) || differs(ReadonlyPaths, READ_ONLY_PATHS))
    warn("MaskedPaths and ReadonlyPaths are discarded: a container has the usual ones, or none if both are empty.");
  return [];
}

export async function applySecurity({ hostConfig: given }: Given, { hostConfig }: ContainerRequest): Promise<void> {
  const {
    Privileged,
    CapAdd = [],
    CapDrop = [],
    SecurityOpt = [],
    Ulimits = [],
    Sysctls = {},
    OomScoreAdj = 0,
  } = given;
  Object.assign(
    hostConfig,
    withoutZeros({ Privileged, CapAdd: normalizeCapabilities(CapAdd), CapDrop: normalizeCapabilities(CapDrop) }),
  );
  const options = [...SecurityOpt, ...maskOptions(given)];
  parseSecurityOptions(options);
  for (const [name, value] of Object.entries(Sysctls)) checkSysctl(name, `${name}=${value}`, hostConfig);
  const checked = {
    SecurityOpt: await Promise.all(options.map((text) => checkProfile(text, hostConfig))),
    Ulimits: parseUlimits(Ulimits.map(({ Name = "", Soft = 0, Hard = 0 }) => `${Name}=${Soft}:${Hard}`)),
    Sysctls,
    OomScoreAdj: parseInteger(
      String(OomScoreAdj),
      "--oom-score-adj",
      -1000,
      1000,
      `Invalid value ${OomScoreAdj}, range for oom score adj is [-1000, 1000]`,
    ),
  };
  Object.assign(hostConfig, withoutZeros(checked));
}
