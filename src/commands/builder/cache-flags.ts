import type { BuildRequest, CacheExport, CachePlace } from "../../engine/build/request.ts";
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

function placeOf(fields: Fields, directoryKey: "src" | "dest", warn: Warn): CachePlace {
  const type = fields.choice("type", ["registry", "local"], "registry");
  const place = type === "local" ? [directoryKey, "tag"] : ["ref"];
  fields.allow(["type", ...place, "mode", "ignore-error", ...FORMAT_KEYS], OTHER_SETTINGS, warn);
  if (type === "registry") return { type, ref: fields.required("ref") };
  return { type, directory: fields.required(directoryKey), tag: fields.get("tag") };
}

function sourceOf(fields: Fields, warn: Warn): CachePlace[] {
  if (fields.get("type") !== "inline") return [placeOf(fields, "src", warn)];
  warn("--cache-from type=inline is skipped: give the name of the image that holds the cache.");
  return [];
}

function targetOf(fields: Fields, warn: Warn): CacheExport {
  if (fields.get("type") === "inline") return { type: "inline" };
  return {
    ...placeOf(fields, "dest", warn),
    mode: fields.choice("mode", ["min", "max"], "min"),
    ignoreErrors: fields.isOn("ignore-error"),
  };
}

type CacheFlags = Pick<BuildFlags, "no-cache" | "no-cache-filter" | "cache-from" | "cache-to">;

export function cacheFields(flags: CacheFlags, warn: Warn): Pick<BuildRequest, "noCache" | "cacheFrom" | "cacheTo"> {
  return {
    noCache: flags["no-cache"] || flags["no-cache-filter"].flatMap((names) => names.split(",")),
    cacheFrom: readCaches("--cache-from", flags["cache-from"], warn).flatMap((fields) => sourceOf(fields, warn)),
    cacheTo: readCaches("--cache-to", flags["cache-to"], warn).map((fields) => targetOf(fields, warn)),
  };
}
