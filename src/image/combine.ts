// One index from what several names have in registries.
import type { Context } from "../base/context.ts";
import { CubbyError } from "../base/errors.ts";
import { type Annotation, annotationsAt, checkAnnotations } from "./annotations.ts";
import { composeIndex } from "./compose-manifest.ts";
import { allEnded } from "./concurrency.ts";
import { attestedDigest, type Document, isIndex, noSuchPlatform } from "./manifest.ts";
import type { Descriptor, Digest, Platform } from "./oci.ts";
import { platformRank } from "./platform.ts";
import { familiarName, type Reference, selectorOf } from "./reference.ts";
import { Repository } from "./registry/repository.ts";
import { platformOf } from "./remote-manifests.ts";

export interface Source {
  reference: Reference;
  /** Takes the place of what the registry says. */
  given?: Partial<Descriptor>;
}

export interface CombineOptions {
  annotations: Annotation[];
  /** With none, all are kept. */
  platforms: Platform[];
  /** One manifest gets an index around it too. */
  preferIndex: boolean;
}

export interface Combination {
  document: Document;
  /** What a repository must have before it takes the document. */
  parts: { reference: Reference; entries: Descriptor[] }[];
}

type Resolved = Combination["parts"][number] & { top: Document };

async function resolve(context: Context, { reference, given = {} }: Source): Promise<Resolved> {
  const repository = new Repository(context, reference, { access: "pull" });
  const top = await repository.getManifest(selectorOf(reference));
  const { digest, size } = top.descriptor;
  if (given.size && given.size !== size)
    throw new CubbyError("BAD_VALUE", `invalid size mismatch for ${digest}, ${given.size} != ${size}`);
  if (isIndex(top.content)) return { reference, top, entries: top.content.manifests };
  const isComplete = given.platform?.os && given.platform.architecture;
  const own = isComplete ? undefined : await platformOf(repository, top.content, familiarName(reference));
  const platform = { ...own, ...given.platform } as Platform;
  return { reference, top, entries: [{ ...top.descriptor, annotations: given.annotations, platform }] };
}

/** The attestations of an image stay with it. */
function keepPlatforms(parts: Resolved[], platforms: Platform[]): Resolved[] {
  const all = parts.flatMap(({ entries }) => entries);
  const isFor = ({ platform }: Descriptor, wanted: Platform): boolean =>
    !!platform && platformRank(platform, wanted) === 0;
  const lacking = platforms.find((wanted) => !all.some((entry) => isFor(entry, wanted)));
  if (lacking)
    throw noSuchPlatform(
      "the sources",
      lacking,
      all.flatMap(({ platform }) => platform ?? []),
    );
  const kept = new Set(
    all.filter((entry) => platforms.some((wanted) => isFor(entry, wanted))).map(({ digest }) => digest),
  );
  const isKept = (entry: Descriptor): boolean => kept.has(attestedDigest(entry) ?? entry.digest);
  return parts.map((part) => ({ ...part, entries: part.entries.filter(isKept) }));
}

function merge(entries: Descriptor[], annotations: Annotation[]): Descriptor[] {
  const merged = new Map<Digest, Descriptor>();
  for (const entry of entries) {
    const earlier = merged.get(entry.digest);
    const platform = entry.platform ?? earlier?.platform;
    const own = { ...earlier?.annotations, ...entry.annotations };
    merged.set(entry.digest, {
      ...entry,
      platform,
      annotations: annotationsAt(annotations, "manifest-descriptor", platform, own),
    });
  }
  return [...merged.values()];
}

/** One source that needs no change keeps its digest. */
export async function combine(context: Context, sources: Source[], options: CombineOptions): Promise<Combination> {
  const { annotations, platforms, preferIndex } = options;
  const unsupported = annotations.find(({ level }) => level === "manifest" || level === "index-descriptor");
  if (unsupported) {
    const hint = "Manifests are copied as they are: write index:KEY=VALUE or manifest-descriptor:KEY=VALUE.";
    throw new CubbyError("BAD_VALUE", `"${unsupported.level}" annotations are not supported yet`, { hint });
  }
  const resolved = await allEnded(sources.map((source) => resolve(context, source)));
  const parts = platforms.length > 0 ? keepPlatforms(resolved, platforms) : resolved;
  const entries = parts.flatMap((part) => part.entries);
  const only = resolved.length === 1 && resolved[0]?.entries.length === entries.length ? resolved[0].top : undefined;
  if (only && annotations.length === 0 && (isIndex(only.content) || !preferIndex)) return { document: only, parts };
  checkAnnotations(
    annotations,
    entries.flatMap(({ platform }) => platform ?? []),
  );
  const lone = resolved.length === 1 ? resolved[0]?.top.content : undefined;
  const earlier = lone && isIndex(lone) ? lone.annotations : undefined;
  return {
    document: composeIndex(merge(entries, annotations), annotationsAt(annotations, "index", undefined, earlier)),
    parts,
  };
}
