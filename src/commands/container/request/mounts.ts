import { absolutePath } from "../../../base/fs.ts";
import { parseSize } from "../../../base/units.ts";
import { optional } from "../../../base/values.ts";
import type { MountRequest } from "../../../runtime/records/config.ts";
import { apiSocketMount, parseBind } from "../../../runtime/volumes/bind-syntax.ts";
import { parseMountFlag } from "./mount-flag.ts";
import { defineSection } from "./section.ts";

/** As HostConfig.Binds has it, unless the working directory brings in a colon, which only HostConfig.Mounts can hold. */
function bindEntry(text: string): string | MountRequest {
  if (!text.includes(":")) return text;
  const { mode: _mode, ...mount } = parseBind(text, absolutePath);
  return mount.Source?.includes(":") ? mount : mount.Source + text.slice(text.indexOf(":"));
}

function tmpfsEntry(text: string): [string, string] {
  const [, target = "", options = ""] = /^([^:]*):?(.*)$/s.exec(text) ?? [];
  return [target, options];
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
    "use-api-socket": {
      type: "boolean",
      help: "Serve Docker's API at /var/run/docker.sock, which hands over your account",
    },
    "read-only": { type: "boolean", help: "Make the root file system read-only" },
    "shm-size": { type: "string", value: "SIZE", help: "The size of /dev/shm; 64m by default" },
  },
  apply(flags, { hostConfig }) {
    const entries = [...new Set(flags.volume)].map(bindEntry);
    hostConfig.Binds = entries.filter((entry) => typeof entry === "string");
    hostConfig.Mounts = [...entries.filter((entry) => typeof entry !== "string"), ...flags.mount.map(parseMountFlag)];
    if (flags["use-api-socket"]) hostConfig.Mounts.push(apiSocketMount());
    hostConfig.Tmpfs = Object.fromEntries(flags.tmpfs.map(tmpfsEntry));
    hostConfig.VolumesFrom = flags["volumes-from"];
    hostConfig.VolumeDriver = flags["volume-driver"];
    hostConfig.ReadonlyRootfs = flags["read-only"];
    hostConfig.ShmSize = optional(flags["shm-size"], (text) => parseSize(text, "--shm-size"));
  },
});
