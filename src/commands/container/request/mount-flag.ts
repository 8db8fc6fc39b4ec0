// --mount type=bind,source=/a,target=/b

import { absolutePath } from "../../../base/fs.ts";
import { parseSize } from "../../../base/units.ts";
import { optional, parsePairs } from "../../../base/values.ts";
import { faultOfMount } from "../../../engine/syntax/mounts.ts";
import type { MountRequest } from "../../../runtime/records/config.ts";
import { PROPAGATIONS } from "../../../runtime/volumes/bind-syntax.ts";
import { Fields } from "../../cli/fields.ts";

const ALIASES = new Map(Object.entries({ src: "source", dst: "target", destination: "target", ro: "readonly" }));
const SWITCHES = ["readonly", "volume-nocopy", "bind-nonrecursive", "bind-create-src"];
const KEYS = [
  ...SWITCHES,
  ...["type", "source", "target", "consistency", "bind-propagation", "bind-recursive", "tmpfs-size", "tmpfs-mode"],
  ...["image-subpath", "volume-subpath", "volume-label", "volume-driver", "volume-opt"],
];

const FORM = "Write, for example, type=bind,source=./data,target=/data.";

function readFields(text: string): Fields {
  const fields = new Fields("--mount", text, ALIASES);
  for (const [key, value] of fields.pairs) {
    if (!KEYS.includes(key))
      throw fields.invalid(FORM, `unexpected key '${key}' in '${value === undefined ? key : `${key}=${value}`}'`);
    if (value === undefined && !SWITCHES.includes(key))
      throw fields.invalid(FORM, `invalid field '${key}' must be a key=value pair`);
  }
  return fields;
}

function bindParts(fields: Fields): Partial<MountRequest> {
  const source = fields.get("source");
  const recursive = fields.get("bind-recursive", /^(enabled|disabled|writable|readonly)$/);
  const BindOptions = {
    Propagation: fields.get("bind-propagation", new RegExp(`^(${PROPAGATIONS.join("|")})$`)),
    NonRecursive: recursive === "disabled" || fields.isOn("bind-nonrecursive") || undefined,
    ReadOnlyNonRecursive: recursive === "writable" || undefined,
    CreateMountpoint: fields.isOn("bind-create-src") || undefined,
  };
  return { Source: source && /^[/.]/.test(source) ? absolutePath(source) : source, BindOptions };
}

function volumeParts(fields: Fields): Partial<MountRequest> {
  const pairs = (key: string): Record<string, string> | undefined =>
    fields.all(key).length > 0 ? parsePairs(fields.all(key), "--mount") : undefined;
  const driver = { Name: fields.get("volume-driver"), Options: pairs("volume-opt") };
  const DriverConfig = driver.Name || driver.Options ? driver : undefined;
  const VolumeOptions = {
    NoCopy: fields.isOn("volume-nocopy") || undefined,
    Subpath: fields.get("volume-subpath"),
    Labels: pairs("volume-label"),
    DriverConfig,
  };
  return { Source: fields.get("source"), VolumeOptions };
}

function tmpfsParts(fields: Fields): Partial<MountRequest> {
  const SizeBytes = optional(fields.get("tmpfs-size", /./), (size) => parseSize(size, "tmpfs-size"));
  const Mode = optional(fields.get("tmpfs-mode", /^[0-7]{1,5}$/), (mode) => Number.parseInt(mode, 8));
  return { Source: fields.get("source"), TmpfsOptions: { SizeBytes, Mode } };
}

function imageParts(fields: Fields): Partial<MountRequest> {
  return { Source: fields.get("source"), ImageOptions: { Subpath: fields.get("image-subpath") } };
}

const PARTS = { bind: bindParts, image: imageParts, volume: volumeParts, tmpfs: tmpfsParts };

export function parseMountFlag(text: string): MountRequest {
  const fields = readFields(text);
  const type = fields.all("type").at(-1)?.toLowerCase() ?? "volume";
  if (!Object.hasOwn(PARTS, type))
    throw fields.invalid(
      "The mount type must be bind, volume, tmpfs or image.",
      `invalid mount config for type "${type}": mount type unknown`,
    );
  const Type = type as MountRequest["Type"];
  const foreign = fields.pairs.map(([key]) => key).find((key) => key.includes("-") && !key.startsWith(`${Type}-`));
  if (foreign)
    throw fields.invalid(
      `Leave out ${foreign}.`,
      `cannot mix '${foreign.split("-")[0]}-*' options with mount type '${Type}'`,
    );
  const Target = fields.get("target") ?? "";
  const mount = { Type, ...PARTS[Type](fields), Target, ReadOnly: fields.isOn("readonly") || undefined };
  const fault = faultOfMount(mount);
  if (fault)
    throw fields.invalid(FORM, Target ? `invalid mount config for type "${Type}": ${fault}` : "target is required");
  return mount;
}
