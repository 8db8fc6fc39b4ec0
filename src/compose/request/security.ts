import { resolve } from "node:path";
import { readTextFile } from "../../base/text.ts";
import type { Given } from "../../engine/containers/request/shapes.ts";
import { splitSecurityOption } from "../../runtime/security/options.ts";
import type { Project, Service } from "../model/types.ts";

function withProfileRead(text: string, directory: string): string {
  const [key, path] = splitSecurityOption(text);
  if (key !== "seccomp" || !path || path === "unconfined" || path === "builtin") return text;
  return `seccomp=${readTextFile(resolve(directory, path), "seccomp profile")}\n`;
}

export function securityFields({ workingDirectory }: Project, service: Service): Given["hostConfig"] {
  return {
    Privileged: service.privileged,
    CapAdd: service.cap_add,
    CapDrop: service.cap_drop,
    GroupAdd: service.group_add,
    SecurityOpt: service.security_opt?.map((text) => withProfileRead(text, workingDirectory)),
    Sysctls: service.sysctls,
    Devices: service.devices?.map(({ source, target = source, permissions = "rwm" }) => ({
      PathOnHost: source,
      PathInContainer: target,
      CgroupPermissions: permissions,
    })),
    DeviceCgroupRules: service.device_cgroup_rules,
    DeviceRequests: [...(service.gpus ?? []), ...(service.deploy?.resources?.reservations?.devices ?? [])],
    PidMode: service.pid,
    IpcMode: service.ipc,
    UTSMode: service.uts,
    UsernsMode: service.userns_mode,
    CgroupnsMode: service.cgroup as "host" | "private" | undefined,
    Runtime: service.runtime,
    Isolation: service.isolation,
  };
}
