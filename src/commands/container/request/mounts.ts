import { warn } from "../../../base/diagnostics.ts";
import { absolutePath, existsSync } from "../../../base/fs.ts";
import { parseSize } from "../../../base/units.ts";
import type { MountRequest } from "../../../runtime/records/config.ts";
import { checkTarget, parseBind } from "../../../runtime/volumes/bind-syntax.ts";
import { parseTmpfsOptions } from "../../../runtime/volumes/tmpfs-options.ts";
import { optional } from "../../cli/values.ts";
import { parseMountFlag } from "./mount-flag.ts";
import { defineSection } from "./section.ts";

/** As HostConfig.Binds has it, unless the working directory brings in a colon, which only HostConfig.Mounts can hold. */
function bindEntry(text: string): string | MountRequest {
  const { mode, ...mount } = parseBind(text, absolutePath);
  if (/z/i.test(mode) && existsSync("/sys/fs/selinux/enforce")) {
    warn(`-v ${text}: nothing is relabelled, since the container runs under your own SELinux label.`);
  }
  return mount.Source?.includes(":") ? mount : mount.Source + text.slice(text.indexOf(":"));
}

function tmpfsEntry(text: string): [string, string] {
  const [, target = "", options = ""] = /^([^:]*):?(.*)$/s.exec(text) ?? [];
  parseTmpfsOptions(options);
  return [checkTarget(target), options];
}

export const mountsSection = defineSection("Mounts", {
  flags: {
    volume: { type: "list", short: "v", value: "[SOURCE:]TARGET[:OPTIONS]", help: "Mount a host path or a volume" },
    mount: {
      type: "list",
      value: "type=…,source=…,target=…",
      help: "Mount a host path, a volume, a tmpfs or an image",
    },
    tmpfs: { type: "list", value: "TARGET[:OPTIONS]", help: "Mount a tmpfs" },
    "volumes-from": { type: "list", value: "CONTAINER[:ro]", help: "Mount what another container mounts" },
    "volume-driver": { type: "string", value: "local", help: "The driver for new volumes" },
    "read-only": { type: "boolean", help: "Make the root file system read-only" },
    "shm-size": { type: "string", value: "SIZE", help: "The size of /dev/shm; 64m by default" },
  },
  apply(flags, { config, hostConfig }) {
    const anonymous = flags.volume.filter((text) => !text.includes(":")).map(checkTarget);
    const entries = [...new Set(flags.volume)].filter((text) => text.includes(":")).map(bindEntry);
    const binds = [...new Set(entries.filter((entry) => typeof entry === "string"))];
    const mounts = [...entries.filter((entry) => typeof entry !== "string"), ...flags.mount.map(parseMountFlag)];
    if (anonymous.length > 0) config.Volumes = Object.fromEntries(anonymous.map((target) => [target, {}]));
    if (binds.length > 0) hostConfig.Binds = binds;
    if (mounts.length > 0) hostConfig.Mounts = mounts;
    if (flags.tmpfs.length > 0) hostConfig.Tmpfs = Object.fromEntries(flags.tmpfs.map(tmpfsEntry));
    if (flags["volumes-from"].length > 0) hostConfig.VolumesFrom = flags["volumes-from"];
    hostConfig.VolumeDriver = flags["volume-driver"];
    hostConfig.ReadonlyRootfs = flags["read-only"];
    hostConfig.ShmSize = optional(flags["shm-size"], (text) => parseSize(text, "--shm-size"));
  },
});
