import { constants } from "node:fs";
import { posix } from "node:path";
import { warn } from "../../../base/diagnostics.ts";
import { tolerate } from "../../../base/errors.ts";
import { accessSync } from "../../../base/fs.ts";
import type { DeviceMapping } from "../../../runtime/records/security-config.ts";
import { mappedDevices } from "../../../runtime/security/devices.ts";
import { badValue } from "../../cli/values.ts";
import { defineSection } from "./section.ts";

function canOpen(path: string): boolean {
  return [constants.R_OK, constants.W_OK].some((mode) =>
    tolerate(["EACCES", "EPERM"], () => accessSync(path, mode) ?? true),
  );
}

function parseDevice(text: string): DeviceMapping {
  if (/^[\w.-]+\/[\w.-]+=/.test(text)) {
    throw badValue("--device", text, "Cubby reads no CDI files. Give the device's path.");
  }
  const form = /^(\/[^:]*)(?::(\/[^:]+))?(?::(?!.*(.).*\3)([rwm]+))?$/s.exec(text);
  const [, PathOnHost, target = PathOnHost, , CgroupPermissions = "rwm"] = form ?? [];
  if (!PathOnHost || !target) throw badValue("--device", text, "Write /HOST_PATH[:/CONTAINER_PATH][:rwm].");
  const device = { PathOnHost, PathInContainer: posix.resolve(target), CgroupPermissions };
  if (!mappedDevices(device).some((mount) => mount.kind === "bind" && canOpen(String(mount.source)))) {
    warn(
      `--device ${PathOnHost} is closed to you on the host, so also in the container. Ask the administrator for access.`,
    );
  }
  if (!CgroupPermissions.includes("r") || !CgroupPermissions.includes("w")) {
    warn(`--device ${text} keeps the rights that you have to it on the host: narrowing them needs root.`);
  }
  return device;
}

function checkRule(rule: string): string {
  if (/^[acb] (\d+|\*):(\d+|\*) [rwm]{1,3}$/.test(rule)) return rule;
  throw badValue(
    "--device-cgroup-rule",
    rule,
    "That is an invalid device cgroup format. Write one such as 'c 42:* rw'.",
  );
}

export const devicesSection = defineSection("Confinement", {
  flags: {
    device: { type: "list", value: "HOST[:CONTAINER][:rwm]", help: "Add a device of the host, or a directory of them" },
    "device-cgroup-rule": { type: "list", value: "RULE", help: "Not needed: no rule forbids a device" },
  },
  apply(flags, { hostConfig }) {
    if (flags.device.length > 0) hostConfig.Devices = flags.device.map(parseDevice);
    if (flags["device-cgroup-rule"].length === 0) return;
    hostConfig.DeviceCgroupRules = flags["device-cgroup-rule"].map(checkRule);
    warn("--device-cgroup-rule is discarded: a container cannot make device nodes without root. Use --device or -v.");
  },
});
