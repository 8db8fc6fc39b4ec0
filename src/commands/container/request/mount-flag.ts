// --mount type=bind,source=/a,target=/b
import { posix, resolve } from "node:path";
import type { MountRequest } from "../../../runtime/container/config.ts";
import { checkTarget, PROPAGATIONS } from "../../../runtime/volumes/bind-syntax.ts";
import { parseSize } from "../../../sys/units.ts";
import { badValue, optional, parsePairs, splitFields, splitPair } from "../../cli/values.ts";

const ALIASES: Record<string, string> = { src: "source", dst: "target", destination: "target", ro: "readonly" };
const SWITCHES = ["readonly", "volume-nocopy", "bind-nonrecursive", "bind-create-src"];
const KEYS = [
  ...SWITCHES,
  ...["type", "source", "target", "consistency", "bind-propagation", "bind-recursive", "tmpfs-size", "tmpfs-mode"],
  ...["volume-subpath", "volume-label", "volume-driver", "volume-opt"],
];

class Fields {
  readonly #text: string;
  readonly #pairs: [string, string][];

  constructor(text: string) {
    this.#text = text;
    this.#pairs = splitFields(text, "--mount").map((field) => {
      const [typed, value] = splitPair(field);
      const key = ALIASES[typed.toLowerCase()] ?? typed.toLowerCase();
      if (!KEYS.includes(key)) throw this.invalid(`There is an unexpected key '${typed}'.`);
      if (value === undefined && !SWITCHES.includes(key))
        throw this.invalid(`The field '${field}' must be a key=value pair.`);
      return [key, value ?? "true"];
    });
  }

  invalid(hint: string): Error {
    return badValue("--mount", this.#text, hint);
  }

  keys(): string[] {
    return this.#pairs.map(([key]) => key);
  }

  all(key: string): string[] {
    return this.#pairs.filter(([name]) => name === key).map(([, value]) => value);
  }

  last(key: string, pattern = /^/): string | undefined {
    const value = this.all(key).at(-1);
    if (value !== undefined && !pattern.test(value))
      throw this.invalid(`There is an invalid value for ${key}: ${value}.`);
    return value;
  }

  isOn(key: string): boolean | undefined {
    return /^[1t]/i.test(this.last(key, /^(1|t|true|0|f|false)$/i) ?? "") || undefined;
  }
}

function bindParts(fields: Fields): Partial<MountRequest> {
  const source = fields.last("source");
  if (!source || !/^[/.]/.test(source)) throw fields.invalid("A bind needs a source path that starts with / or ./");
  const recursive = fields.last("bind-recursive", /^(enabled|disabled|writable|readonly)$/);
  const BindOptions = {
    Propagation: fields.last("bind-propagation", new RegExp(`^(${PROPAGATIONS.join("|")})$`)),
    NonRecursive: recursive === "disabled" || fields.isOn("bind-nonrecursive"),
    ReadOnlyNonRecursive: recursive === "writable" || undefined,
    CreateMountpoint: fields.isOn("bind-create-src"),
  };
  return { Source: resolve(source), BindOptions };
}

function volumeParts(fields: Fields): Partial<MountRequest> {
  const Subpath = fields.last("volume-subpath");
  if (Subpath && (!fields.last("source") || /^(\/|\.\.(\/|$))/.test(posix.normalize(Subpath)))) {
    throw fields.invalid("A subpath must be a relative path within a named volume.");
  }
  const pairs = (key: string): Record<string, string> | undefined =>
    fields.all(key).length > 0 ? parsePairs(fields.all(key), "--mount") : undefined;
  const driver = { Name: fields.last("volume-driver"), Options: pairs("volume-opt") };
  const DriverConfig = driver.Name || driver.Options ? driver : undefined;
  const VolumeOptions = { NoCopy: fields.isOn("volume-nocopy"), Subpath, Labels: pairs("volume-label"), DriverConfig };
  return { Source: fields.last("source"), VolumeOptions };
}

function tmpfsParts(fields: Fields): Partial<MountRequest> {
  if (fields.last("source")) throw fields.invalid("A tmpfs has no source.");
  const SizeBytes = optional(fields.last("tmpfs-size"), (size) => parseSize(size, "tmpfs-size"));
  const Mode = optional(fields.last("tmpfs-mode", /^[0-7]{1,5}$/), (mode) => Number.parseInt(mode, 8));
  return { TmpfsOptions: { SizeBytes, Mode } };
}

const PARTS = { bind: bindParts, volume: volumeParts, tmpfs: tmpfsParts };

export function parseMountFlag(text: string): MountRequest {
  const fields = new Fields(text);
  const type = fields.last("type")?.toLowerCase() ?? "volume";
  if (!Object.hasOwn(PARTS, type)) throw fields.invalid("The mount type must be bind, volume or tmpfs.");
  const Type = type as MountRequest["Type"];
  const foreign = fields.keys().find((key) => key.includes("-") && !key.startsWith(`${Type}-`));
  if (foreign) throw fields.invalid(`One cannot mix '${foreign}' with mount type '${Type}'.`);
  const target = fields.last("target");
  if (!target) throw fields.invalid("A target is required.");
  return { Type, ...PARTS[Type](fields), Target: checkTarget(target), ReadOnly: fields.isOn("readonly") };
}
