// The settings of a container that cannot hold under the trace back end. One that asks for confinement fails.
import { warn } from "../../base/diagnostics.ts";
import { CubbyError, tolerate } from "../../base/errors.ts";
import { statSync } from "../../base/fs.ts";
import { caller } from "../../sys/caller.ts";
import { sharedContainerOf } from "../records/config.ts";
import type { Container } from "../records/containers.ts";
import { execLabels } from "./labels.ts";
import { parseSecurityOptions } from "./options.ts";

function refusedFlags({ hostConfig, mounts }: Container): (string | false | undefined)[] {
  return [
    execLabels(parseSecurityOptions(hostConfig.SecurityOpt))[0]?.name,
    mounts.some(({ BindOptions }) => BindOptions?.NonRecursive) && "bind-recursive=disabled",
  ];
}

function ineffectiveFlags({ hostConfig }: Container): [applies: unknown, flag: string, effect: string][] {
  const { Privileged, CapAdd, PidMode, IpcMode, Sysctls = {}, SecurityOpt } = hostConfig;
  const emulated = "gives only emulated capabilities, so calls such as mount still fail";
  const sharesIpc = IpcMode === "host" || sharedContainerOf(IpcMode);
  return [
    [Privileged, "--privileged", emulated],
    [!Privileged && CapAdd?.length, "--cap-add", emulated],
    [PidMode, `--pid ${PidMode?.split(":")[0]}`, "has no effect: a container sees and signals only its own processes"],
    [sharesIpc, `--ipc ${IpcMode?.split(":")[0]}`, "shares /dev/shm, and no System V object or message queue"],
    [Object.keys(Sysctls).length, "--sysctl", "has no effect: the kernel's settings are the host's"],
    [parseSecurityOptions(SecurityOpt).writableCgroups, "writable-cgroups", "has no effect"],
  ];
}

/** Root is used to writing everywhere, as in a CI job whose checkout is another user's, but the tracer has no capability. */
function warnOfOthersFiles({ mounts }: Container): void {
  for (const { Type, Source = "", ReadOnly } of caller().uid === 0 ? mounts : []) {
    const status = Type === "bind" && !ReadOnly && tolerate(["ENOENT", "ENOTDIR", "EACCES"], () => statSync(Source));
    if (!status || status.uid === 0 || status.mode & (status.gid === caller().gid ? 0o020 : 0o002)) continue;
    const remedy = "Give it to root, or mount it read-only.";
    warn(
      `without user namespaces, the container cannot write to ${Source}, which belongs to uid ${status.uid}. ${remedy}`,
    );
  }
}

export function checkTraceable(container: Container): void {
  const refused = refusedFlags(container).find(Boolean);
  if (refused) {
    throw new CubbyError("UNSUPPORTED", `${refused} cannot be enforced without user namespaces`, {
      hint: "Leave it out, or see 'cubby doctor' for how to get them.",
    });
  }
  for (const [applies, flag, effect] of ineffectiveFlags(container))
    if (applies) warn(`without user namespaces, ${flag} ${effect}.`);
  warnOfOthersFiles(container);
}
