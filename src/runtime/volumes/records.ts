// volumes/NAME/volume.json, beside the data in volumes/NAME/_data.

import { isAbsolute, join } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { existsSync, mkdirSync, renameSync } from "../../base/fs.ts";
import { timestamp } from "../../base/units.ts";
import { recordEvent } from "../../store/events.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { readDirectoryRecord, readEach, syncDirectory, writeRecord } from "../../store/records.ts";
import { Scratch } from "../../store/scratch.ts";
import { randomHex } from "../../sys/syscall.ts";

export interface Volume {
  name: string;
  created: string;
  labels: Record<string, string>;
  /** Those of Docker's "local" driver: type, device and o. */
  options: Record<string, string>;
  /** Absent from a volume of an earlier version, where what keep-id wrote as the caller is root's. */
  ownersUnswapped?: true;
}

export interface VolumeRequest {
  /** Without one, the volume is anonymous. */
  name?: string;
  driver?: string;
  labels?: Record<string, string>;
  options?: Record<string, string>;
}

export const ANONYMOUS_LABEL = "com.docker.volume.anonymous";
const NAME = /^[a-zA-Z0-9][a-zA-Z0-9_.-]{0,254}$/;

export function volumePath(name: string, ...parts: string[]): string {
  return storePath("volumes", name, ...parts);
}

export function findVolume(name: string): Volume | undefined {
  const shape = { name: "string", created: "string", labels: "object", options: "object" } as const;
  return NAME.test(name) ? readDirectoryRecord<Volume>(volumePath(name, "volume.json"), shape) : undefined;
}

/** Also true of a volume whose record is damaged. */
export function hasVolume(name: string): boolean {
  return NAME.test(name) && existsSync(volumePath(name));
}

export function requireVolume(name: string): Volume {
  const volume = findVolume(name);
  if (!volume)
    throw new CubbyError("NO_SUCH_VOLUME", `get ${name}: no such volume`, { hint: "See 'cubby volume ls'." });
  return volume;
}

export function listVolumes(): Volume[] {
  return readEach(storePath("volumes"), findVolume).sort((one, other) => (one.name < other.name ? -1 : 1));
}

/** The host's directory that a volume stands for. Undefined for one of type tmpfs. */
export function volumeData({ name, options }: Volume): string | undefined {
  if (options.type === "tmpfs") return undefined;
  return options.device ?? volumePath(name, "_data");
}

export function checkVolumeRequest({ name, driver, options = {} }: VolumeRequest): void {
  const refuse = (message: string, hint: string): never => {
    throw new CubbyError("BAD_VOLUME", message, { hint });
  };
  if (name !== undefined && !NAME.test(name)) {
    refuse(
      `"${name}" includes invalid characters for a local volume name, only "[a-zA-Z0-9][a-zA-Z0-9_.-]" are allowed`,
      "For a directory of the host, give a path that starts with / or ./",
    );
  }
  if (driver && driver !== "local") refuse(`volume driver "${driver}" not found`, 'Cubby has only the driver "local".');
  const unknown = Object.keys(options).find((key) => !["type", "device", "o"].includes(key));
  if (unknown) refuse(`invalid option: "${unknown}"`, "The options are type, device and o.");
  const isBind = options.o?.split(",").some((word) => /^r?bind$/.test(word)) && isAbsolute(options.device ?? "");
  if (Object.keys(options).length > 0 && options.type !== "tmpfs" && !isBind) {
    refuse(
      `cannot make a volume of type "${options.type ?? ""}" without root`,
      "Mount it on the host, then use -o type=none -o o=bind -o device=PATH.",
    );
  }
}

/** Under `lockContainers`. A volume that has the name already is returned as it is. */
export function ensureVolume(request: VolumeRequest): Volume {
  checkVolumeRequest(request);
  const existing = request.name ? findVolume(request.name) : undefined;
  if (existing) return existing;
  const labels = { ...request.labels, ...(!request.name && { [ANONYMOUS_LABEL]: "" }) };
  const volume = { name: request.name ?? randomHex(32), created: timestamp(), labels, options: request.options ?? {} };
  using draft = new Scratch();
  mkdirSync(join(draft.path, "_data"), 0o755);
  writeRecord(join(draft.path, "volume.json"), { ...volume, ownersUnswapped: true });
  const parent = storeDirectory("volumes");
  renameSync(draft.path, volumePath(volume.name));
  syncDirectory(parent);
  recordEvent("volume", "create", volume.name, { driver: "local" });
  return volume;
}
