// buildx imagetools create
import type { Context } from "../../base/context.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { type BuildEvent, Progress } from "../../build/progress.ts";
import { parseAnnotations } from "../../image/annotations.ts";
import { combine, type Source } from "../../image/combine.ts";
import { isObject, parseJson } from "../../image/json.ts";
import { isDescriptor } from "../../image/manifest.ts";
import { isSameRepository } from "../../image/names.ts";
import { type Descriptor, isDigest } from "../../image/oci.ts";
import { parsePlatforms } from "../../image/platform.ts";
import { fullName, parseReference, type Reference } from "../../image/reference.ts";
import { RemoteCopier } from "../../image/remote-copy.ts";

export interface CreateIndexRequest {
  /** Each is a name, a digest or the JSON of a descriptor. The last two are in the one repository that the others name. */
  sources: string[];
  tags: string[];
  /** What the first tag has now is one more source. */
  append?: boolean;
  /** As [LEVEL:]KEY=VALUE. */
  annotations?: string[];
  /** Only these are kept. */
  platforms?: string[];
  /** False copies one manifest without an index around it. */
  preferIndex?: boolean;
  /** Writes nothing. */
  dryRun?: boolean;
}

export interface CreatedIndex {
  descriptor: Descriptor;
  text: string;
  /** In full. */
  tags: string[];
}

function parseSource(text: string): Partial<Source> {
  try {
    if (!/^\s*(\{|sha256:)/.test(text)) return { reference: parseReference(text) };
    const given = isDigest(text) ? { digest: text } : parseJson(text);
    if (isObject(given) && isDescriptor({ size: 0, ...given })) return { given };
    throw new Error("it has no valid digest");
  } catch (cause) {
    const message = `failed to parse source ${JSON.stringify(text)}, valid sources are digests, references and descriptors`;
    throw new CubbyError("BAD_REFERENCE", `${message}: ${reasonOf(cause)}`, { cause });
  }
}

function parseSources(texts: string[], tags: Reference[]): Source[] {
  const parsed = texts.map(parseSource);
  const [first, ...others] = [...tags, ...parsed.flatMap(({ reference }) => reference ?? [])];
  return parsed.map(({ reference, given }) => {
    if (reference) return { reference };
    if (first && others.every((other) => isSameRepository(other, first)))
      return { reference: { ...first, tag: undefined, digest: given?.digest }, given };
    const message = first
      ? `multiple repositories specified, cannot infer repository for "${given?.digest}"`
      : "no repositories specified, please set a reference in tag or source";
    throw new CubbyError("USAGE", message, { hint: "Write REPOSITORY@DIGEST." });
  });
}

export async function createIndex(
  context: Context,
  request: CreateIndexRequest,
  report: (event: BuildEvent) => void = () => {},
): Promise<CreatedIndex> {
  const { dryRun, preferIndex = true } = request;
  const tags = request.tags.map(parseReference);
  if (request.sources.length === 0) throw new CubbyError("USAGE", "no sources specified", { hint: "Name an image." });
  if (tags.length === 0 && !dryRun)
    throw new CubbyError("USAGE", "can't push with no tags specified, please set --tag or --dry-run");
  const sources = parseSources([...request.tags.slice(0, request.append ? 1 : 0), ...request.sources], tags);
  const annotations = parseAnnotations(request.annotations ?? []);
  const platforms = parsePlatforms(...(request.platforms ?? []));
  const { document, parts } = await combine(context, sources, { annotations, platforms, preferIndex });
  const progress = new Progress(report, context.signal);
  const repositories = Map.groupBy(dryRun ? [] : tags, ({ registry, repository }) => `${registry}/${repository}`);
  for (const [repository, names] of repositories) {
    const copier = new RemoteCopier(context, parseReference(repository));
    await progress.task(`[internal] pushing ${repository}`, async (log) => {
      for (const { reference, entries } of parts) {
        if (!isSameRepository(reference, parseReference(repository)))
          log(`copying ${fullName(reference)} to ${repository}`);
        await copier.copy(reference, entries);
      }
      for (const name of names) {
        log(`pushing ${document.descriptor.digest} to ${fullName(name)}`);
        await copier.put(name, document);
      }
    });
  }
  return { descriptor: document.descriptor, text: document.bytes.toString(), tags: tags.map(fullName) };
}
