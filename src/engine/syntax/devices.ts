import { posix } from "node:path";
import { badValue } from "../../base/values.ts";
import type { DeviceMapping } from "../../runtime/records/security-config.ts";

const FORM = "Write /HOST_PATH[:/CONTAINER_PATH][:rwm].";

function refuseCdi(text: string): void {
  if (!/^[\w.-]+\/[\w.-]+=/.test(text)) return;
  throw badValue("--device", text, "Cubby reads no CDI files. Give the device's path.");
}

export function formatDevice({ PathOnHost, PathInContainer, CgroupPermissions }: DeviceMapping): string {
  return [...new Set([PathOnHost, PathInContainer]), CgroupPermissions].join(":");
}

/** Fills in what is missing. `typed` is for the error. */
export function checkDevice(given: Partial<DeviceMapping>, typed?: string): DeviceMapping {
  const { PathOnHost = "" } = given;
  refuseCdi(PathOnHost);
  const device = {
    PathOnHost,
    PathInContainer: given.PathInContainer || PathOnHost,
    CgroupPermissions: given.CgroupPermissions || "rwm",
  };
  const text = typed ?? formatDevice(device);
  const relative = [PathOnHost, device.PathInContainer].find((path) => !path.startsWith("/"));
  if (relative !== undefined)
    throw badValue(
      "--device",
      text,
      FORM,
      relative ? `${relative} is not an absolute path` : `bad format for path: ${text}`,
    );
  if (!/^(?!.*(.).*\1)[rwm]+$/.test(device.CgroupPermissions))
    throw badValue("--device", text, FORM, `bad mode specified: ${device.CgroupPermissions}`);
  return { ...device, PathInContainer: posix.resolve(device.PathInContainer) };
}

export function parseDevice(text: string): DeviceMapping {
  refuseCdi(text);
  const [, PathOnHost, PathInContainer, CgroupPermissions] = /^([^:]*)(?::(\/[^:]+))?(?::([rwm]+))?$/s.exec(text) ?? [];
  return checkDevice({ PathOnHost, PathInContainer, CgroupPermissions }, text);
}
