// Checks a request, and fills in its defaults.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode, prefixed, reasonOf } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import type { BuildOptions, CacheLocation, CacheTarget, Output } from "../../build/options.ts";
import { parseAnnotations } from "../../image/annotations.ts";
import { parsePlatforms } from "../../image/platform.ts";
import { fullName, parseReference, type Reference } from "../../image/reference.ts";
import { attestOptions } from "./attestations.ts";
import type { BuildRequest, CacheExport, CachePlace } from "./request.ts";
import { runSettings } from "./run-settings.ts";

function parseTag(text: string): Reference {
  try {
    const reference = parseReference(text);
    if (!reference.digest) return reference;
  } catch (cause) {
    throw prefixed(`invalid tag ${JSON.stringify(text)}`, cause);
  }
  throw new CubbyError("BAD_VALUE", `invalid argument ${JSON.stringify(text)} for --tag`, {
    hint: "A build cannot choose its digest: give NAME[:TAG].",
    exitCode: 125,
  });
}

function checkOutput(output: Output, tags: Reference[]): void {
  if (output.type !== "image" && output.type !== "oci" && output.type !== "docker") return;
  const names = [...tags, ...(output.names ?? []).map(parseTag)];
  parseAnnotations(output.annotations ?? []);
  if (output.type !== "image") return;
  if (output.push && names.length === 0)
    throw new CubbyError("USAGE", "tag is needed when pushing to registry", { hint: "Add -t REGISTRY/NAME:TAG." });
  const tagged = output.byDigest && names.find(({ tag }) => tag);
  if (tagged) {
    const hint = "With push-by-digest, name only the repository.";
    throw new CubbyError("USAGE", `can't push tagged ref ${fullName(tagged)} by digest`, { hint });
  }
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
  const { annotations = [], builtContexts = {} } = request;
  parseAnnotations(annotations);
  if (annotations.some(Boolean) && outputs.every(({ type }) => type === "local" || type === "tar"))
    warn("annotations have no effect: no output is an image.");
  for (const output of outputs) checkOutput(output, tags);
  return {
    context,
    dockerfile: dockerfile || undefined,
    namedContexts: new Map(Object.entries(request.namedContexts ?? {})),
    builtContexts: new Map(Object.entries(builtContexts).map(([name, { images }]) => [name, images])),
    args,
    target,
    platforms: parsePlatforms(...(request.platforms ?? [])),
    annotations,
    attest: attestOptions(request.attest ?? [], args),
    labels: request.labels ?? {},
    tags,
    pull: request.pull ?? false,
    noCache: request.noCache || [],
    cacheFrom: (request.cacheFrom ?? []).flatMap(cacheSource),
    cacheTo: cacheTo.flatMap(cacheTarget),
    inlineCache:
      cacheTo.some(({ type }) => type === "inline") || truthOf(args.get("BUILDKIT_INLINE_CACHE") ?? "") === true,
    run: runSettings(request),
    warnsOfFindings: request.warnsOfFindings,
    onOutline: request.onOutline,
    outputs,
  };
}
