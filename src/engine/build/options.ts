// Checks a request, and fills in its defaults.
import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import type { BuildOptions, CacheLocation, CacheTarget } from "../../build/options.ts";
import type { Platform } from "../../image/oci.ts";
import { parsePlatform } from "../../image/platform.ts";
import { parseReference, type Reference } from "../../image/reference.ts";
import type { BuildRequest, CacheExport, CachePlace } from "./request.ts";
import { runSettings } from "./run-settings.ts";

function onePlatform(texts: string[]): Platform | undefined {
  const [first, ...others] = new Set(texts);
  if (others.length === 0) return first && first !== "local" ? parsePlatform(first) : undefined;
  throw new CubbyError("UNSUPPORTED", "Multi-platform build is not supported: an image in the store has one platform", {
    hint: "Build each platform under a tag of its own.",
  });
}

function parseTag(text: string): Reference {
  const reference = parseReference(text);
  if (!reference.digest) return reference;
  throw new CubbyError("BAD_VALUE", `invalid argument ${JSON.stringify(text)} for --tag`, {
    hint: "A build cannot choose its digest: give NAME[:TAG].",
    exitCode: 125,
  });
}

function locationOf(place: CachePlace): CacheLocation {
  if (place.type === "registry") return { type: "registry", reference: parseReference(place.ref) };
  return { type: "local", directory: place.directory, tag: place.tag ?? "latest" };
}

/** Scripts make the name from a branch's, which need not be valid. As in BuildKit, that costs only the cache. */
function cacheSource(place: CachePlace): CacheLocation[] {
  try {
    return [locationOf(place)];
  } catch (error) {
    if (place.type !== "registry" || !hasCode(error, "BAD_REFERENCE")) throw error;
    warn(`building without the cache ${place.ref}: ${reasonOf(error)}`);
    return [];
  }
}

function cacheTarget(target: CacheExport): CacheTarget[] {
  if (target.type === "inline") return [];
  return [{ location: locationOf(target), mode: target.mode ?? "min", ignoreErrors: target.ignoreErrors ?? false }];
}

export function buildOptions(request: BuildRequest): Omit<BuildOptions, "report"> {
  const { context, dockerfile, target, cacheTo = [], outputs = [{ type: "image", push: false }] } = request;
  const args = new Map(Object.entries(request.buildArgs ?? {}));
  const tags = (request.tags ?? []).map(parseTag);
  if (tags.length === 0 && outputs.some((output) => output.type === "image" && output.push))
    throw new CubbyError("USAGE", "tag is needed when pushing to registry", { hint: "Add -t REGISTRY/NAME:TAG." });
  return {
    context,
    dockerfile: dockerfile || undefined,
    namedContexts: new Map(Object.entries(request.namedContexts ?? {})),
    args,
    target,
    platform: onePlatform(request.platforms ?? []),
    labels: request.labels ?? {},
    tags,
    pull: request.pull ?? false,
    noCache: request.noCache || [],
    cacheFrom: (request.cacheFrom ?? []).flatMap(cacheSource),
    cacheTo: cacheTo.flatMap(cacheTarget),
    inlineCache:
      cacheTo.some(({ type }) => type === "inline") || truthOf(args.get("BUILDKIT_INLINE_CACHE") ?? "") === true,
    run: runSettings(request),
    onOutline: request.onOutline,
    outputs,
  };
}
