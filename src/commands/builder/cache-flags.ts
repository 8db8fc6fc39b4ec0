import { hasCode, reasonOf } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import type { BuildOptions, CacheLocation } from "../../build/options.ts";
import { parseReference } from "../../image/reference.ts";
import { Fields } from "../cli/fields.ts";
import type { BuildFlags } from "./flags.ts";

const OTHER_SERVICES = ["gha", "s3", "azblob"];
const OTHER_SETTINGS = ["compression", "compression-level", "force-compression", "digest", "registry.insecure"];
/** The cache is always one OCI manifest. */
const FORMAT_KEYS = ["image-manifest", "oci-mediatypes"];

type Warn = (message: string) => void;

/** A bare name is one in a registry. */
function readCaches(flag: string, texts: string[], warn: Warn): Fields[] {
  const spelt = texts.flatMap((text) =>
    text.includes("=")
      ? [text]
      : text
          .split(",")
          .filter(Boolean)
          .map((name) => `ref=${name}`),
  );
  return spelt
    .map((text) => new Fields(flag, text))
    .filter((fields) => {
      const type = fields.get("type") ?? "";
      if (OTHER_SERVICES.includes(type)) warn(`${flag} type=${type} is skipped: use type=registry or type=local.`);
      return !OTHER_SERVICES.includes(type);
    });
}

function locationOf(fields: Fields, directoryKey: "src" | "dest", warn: Warn): CacheLocation {
  const type = fields.choice("type", ["registry", "local"], "registry");
  const place = type === "local" ? [directoryKey, "tag"] : ["ref"];
  fields.allow(["type", ...place, "mode", "ignore-error", ...FORMAT_KEYS], OTHER_SETTINGS, warn);
  if (type === "registry") return { type, reference: parseReference(fields.required("ref")) };
  return { type, directory: fields.required(directoryKey), tag: fields.get("tag") ?? "latest" };
}

/** Scripts make the name from a branch's, which need not be valid. As in BuildKit, that costs only the cache. */
function sourceOf(fields: Fields, warn: Warn): CacheLocation[] {
  if (fields.get("type") === "inline") {
    warn("--cache-from type=inline is skipped: give the name of the image that holds the cache.");
    return [];
  }
  try {
    return [locationOf(fields, "src", warn)];
  } catch (error) {
    if (!hasCode(error, "BAD_REFERENCE")) throw error;
    warn(`building without the cache ${fields.get("ref")}: ${reasonOf(error)}`);
    return [];
  }
}

export function cacheOptions(
  flags: BuildFlags,
  args: ReadonlyMap<string, string>,
  warn: Warn,
): Pick<BuildOptions, "noCache" | "cacheFrom" | "cacheTo" | "inlineCache"> {
  const targets = readCaches("--cache-to", flags["cache-to"], warn);
  const apart = targets.filter((fields) => fields.get("type") !== "inline");
  return {
    noCache: flags["no-cache"] || flags["no-cache-filter"].flatMap((names) => names.split(",")),
    cacheFrom: readCaches("--cache-from", flags["cache-from"], warn).flatMap((fields) => sourceOf(fields, warn)),
    cacheTo: apart.map((fields) => ({
      location: locationOf(fields, "dest", warn),
      mode: fields.choice("mode", ["min", "max"], "min"),
      ignoreErrors: fields.isOn("ignore-error"),
    })),
    inlineCache: apart.length < targets.length || truthOf(args.get("BUILDKIT_INLINE_CACHE") ?? "") === true,
  };
}
