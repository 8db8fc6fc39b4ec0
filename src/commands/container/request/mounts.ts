import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { checkTarget, parseBind } from "../../../runtime/volumes/bind-syntax.ts";
import { parseTmpfsOptions } from "../../../runtime/volumes/tmpfs-options.ts";
import { warn } from "../../../sys/diagnostics.ts";
import { parseSize } from "../../../sys/units.ts";
import { optional } from "../../cli/values.ts";
import { parseMountFlag } from "./mount-flag.ts";
import { defineSection } from "./section.ts";

function checkedBind(text: string): string {
  const bind = text.replace(/^\.[^:]*/, (source) => resolve(source));
  const relabels = /z/i.test(parseBind(bind).mode);
  if (relabels && existsSync("/sys/fs/selinux/enforce")) {
    warn(`-v ${text}: nothing is relabelled, since the container runs under your own SELinux label.`);
  }
  return bind;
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
    "shm-size": { type: "string", value: "SIZE", help: "The size of /dev/shm; 64m unless told" },
  },
  apply(flags, { config, hostConfig }) {
    const anonymous = flags.volume.filter((text) => !text.includes(":")).map(checkTarget);
    const binds = [...new Set(flags.volume.filter((text) => text.includes(":")).map(checkedBind))];
    if (anonymous.length > 0) config.Volumes = Object.fromEntries(anonymous.map((target) => [target, {}]));
    if (binds.length > 0) hostConfig.Binds = binds;
    if (flags.mount.length > 0) hostConfig.Mounts = flags.mount.map(parseMountFlag);
    if (flags.tmpfs.length > 0) hostConfig.Tmpfs = Object.fromEntries(flags.tmpfs.map(tmpfsEntry));
    if (flags["volumes-from"].length > 0) hostConfig.VolumesFrom = flags["volumes-from"];
    hostConfig.VolumeDriver = flags["volume-driver"];
    hostConfig.ReadonlyRootfs = flags["read-only"];
    hostConfig.ShmSize = optional(flags["shm-size"], (text) => parseSize(text, "--shm-size"));
  },
});
