import { constants } from "node:fs";
import { warn } from "../../../base/diagnostics.ts";
import { tolerate } from "../../../base/errors.ts";
import { accessSync } from "../../../base/fs.ts";
import { badValue } from "../../../base/values.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import type { DeviceMapping } from "../../../runtime/records/security-config.ts";
import { mappedDevices } from "../../../runtime/security/devices.ts";
import { checkDevice, formatDevice } from "../../syntax/devices.ts";
import type { Given } from "./shapes.ts";

function canOpen(path: string): boolean {
  return [constants.R_OK, constants.W_OK].some((mode) =>
    tolerate(["EACCES", "EPERM"], () => accessSync(path, mode) ?? true),
  );
}

function resolveDevice(given: Partial<DeviceMapping>): DeviceMapping {
  const device = checkDevice(given);
  const { PathOnHost, CgroupPermissions } = device;
  if (!mappedDevices(device).some((mount) => mount.kind === "bind" && canOpen(String(mount.source)))) {
    warn(
      `--device ${PathOnHost} is closed to you on the host, so also in the container. Ask the administrator for access.`,
    );
  }
  if (!CgroupPermissions.includes("r") || !CgroupPermissions.includes("w")) {
    warn(
      `--device ${formatDevice(device)} keeps the rights that you have to it on the host: narrowing them needs root.`,
    );
  }
  return device;
}

function checkRule(rule: string): string {
  if (/^[acb] (\d+|\*):(\d+|\*) [rwm]{1,3}$/.test(rule)) return rule;
  throw badValue(
    "--device-cgroup-rule",
    rule,
    "Write one such as 'c 42:* rw'.",
    `invalid device cgroup format '${rule}'`,
  );
}

export function applyDevices(
  { hostConfig: { Devices, DeviceCgroupRules } }: Given,
  { hostConfig }: ContainerRequest,
): void {
  if (Devices?.length) hostConfig.Devices = Devices.map(resolveDevice);
  if (!DeviceCgroupRules?.length) return;
  hostConfig.DeviceCgroupRules = DeviceCgroupRules.map(checkRule);
  warn("--device-cgroup-rule is discarded: a container cannot make device nodes without root. Use --device or -v.");
}
