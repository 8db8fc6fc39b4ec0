// A user namespace cannot make device nodes, so a container gets the host's own, with the caller's rights to them.

import { posix } from "node:path";
import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { readdirSync, realpathSync, statSync } from "../../base/fs.ts";
import type { MountSpec } from "../../sandbox/spec.ts";
import type { Confinement, DeviceMapping } from "../records/security-config.ts";

/** What every container has its own of, and the host's consoles, on which an image's getty would start. */
const NOT_PASSED = /^\/dev\/(pts|shm|mqueue|ptmx|console|null|zero|full|u?random|tty\d*)$/;

function nodesBeneath(directory: string): string[] {
  const entries = tolerate(["EACCES", "ENOENT"], () => readdirSync(directory, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const path = posix.join(directory, entry.name);
    if (NOT_PASSED.test(path)) return [];
    if (entry.isDirectory()) return nodesBeneath(path);
    return entry.isBlockDevice() || entry.isCharacterDevice() ? [path] : [];
  });
}

function bind(source: string, target: string): MountSpec {
  return { kind: "bind", source, target, coverSymlink: true };
}

/** A directory stands for the devices in it. */
export function mappedDevices({ PathOnHost, PathInContainer }: DeviceMapping): MountSpec[] {
  try {
    const source = realpathSync(PathOnHost);
    const status = statSync(source);
    if (status.isBlockDevice() || status.isCharacterDevice()) return [bind(source, PathInContainer)];
    const nodes = status.isDirectory() ? nodesBeneath(source) : [];
    if (nodes.length === 0) throw new Error("not a device node");
    return nodes.map((node) => bind(node, posix.join(PathInContainer, posix.relative(source, node))));
  } catch (cause) {
    const subject = `error gathering device information while adding custom device ${JSON.stringify(PathOnHost)}`;
    throw new CubbyError("BAD_DEVICE", `${subject}: ${reasonOf(cause)}`, { hint: "Check the path on the host." });
  }
}

export function deviceMounts({ Devices = [], Privileged }: Confinement, others: MountSpec[]): MountSpec[] {
  const asked = Devices.flatMap(mappedDevices);
  const taken = [...asked, ...others];
  const isFree = (path: string): boolean => !taken.some(({ target }) => `${path}/`.startsWith(`${target}/`));
  const all = Privileged ? nodesBeneath("/dev").filter(isFree) : [];
  return [...all.map((path) => bind(path, path)), ...asked];
}
