import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { writeBlob } from "./blob-writer.ts";
import { hasBlob, readBlob } from "./blobs.ts";
import { allEnded } from "./concurrency.ts";
import { storedDocument } from "./documents.ts";
import { fetchLayers } from "./fetch-layers.ts";
import { addImageSet, withPlatform } from "./image-sets.ts";
import { type Image, readIntactImage, recordImageEvent } from "./images.ts";
import { unpackedLayers } from "./layers/cache.ts";
import { pin } from "./lease.ts";
import { badImage, type Document, noSuchPlatform, parseConfig, selectManifest } from "./manifest.ts";
import { readNames, referencesTo } from "./names.ts";
import type { ObtainOptions } from "./obtain-options.ts";
import type { Digest, ImageConfig, Manifest, Platform } from "./oci.ts";
import { formatPlatform, hostPlatform, normalizePlatform, runsArchitecture } from "./platform.ts";
import {
  familiarName,
  familiarRepository,
  fullName,
  parseReference,
  type Reference,
  selectorOf,
  withDefaultTag,
} from "./reference.ts";
import { readFromRegistry } from "./registry/mirrors.ts";
import type { Repository } from "./registry/repository.ts";
import { retryOptions } from "./transfer-events.ts";

export type PullOptions = Omit<ObtainOptions, "pull">;

/** A lone manifest names no platform: only its configuration tells. */
function checkPlatform(config: ImageConfig, wanted: Platform | undefined, subject: string): void {
  if (!config.os || !config.architecture) return;
  if (wanted && !runsArchitecture(wanted, config)) throw noSuchPlatform(subject, wanted, [config]);
  if (config.os !== "linux") throw badImage(subject, `it is for ${config.os}, and Cubby runs only Linux images`);
  if (!wanted && !runsArchitecture(hostPlatform(), config))
    warn(`${subject} is for ${formatPlatform(config)}, and this machine is ${formatPlatform(hostPlatform())}`);
}

async function fetchImage(
  context: Context,
  repository: Repository,
  { content, descriptor }: Document<Manifest>,
  origin: Reference,
  subject: string,
  options: PullOptions,
): Promise<Image> {
  const id = content.config.digest;
  await pin(context, id);
  const configBytes = hasBlob(id) ? readBlob(id) : await repository.readBlob(content.config);
  const config = parseConfig(configBytes, content.layers.length, subject);
  checkPlatform(config, options.platform, subject);
  const known = readIntactImage(id);
  // An image that was made here and pushed has the same layers in another form, so there is nothing to fetch.
  const wasPushed = (): boolean =>
    referencesTo(id).some(({ digest }) => digest === descriptor.digest || digest === origin.digest);
  const isKnown = known && (known.manifest ? known.manifest.digest === descriptor.digest : wasPushed());
  if (isKnown && known.layers.every(({ digest }) => hasBlob(digest)) && hasBlob(id)) {
    await unpackedLayers(known.layers, context.signal);
    return known;
  }
  const layers = await fetchLayers(context, repository, content.layers, config.rootfs.diff_ids, options);
  await writeBlob(context, [configBytes]);
  return { id, layers, manifest: descriptor };
}

async function fetchDocument(context: Context, repository: Repository, digest: Digest): Promise<Document> {
  await pin(context, digest);
  return storedDocument(digest) ?? repository.getManifest(digest);
}

/** A name that the store has is first asked for with HEAD, since registries count each GET of a manifest as a pull. */
async function fetchTop(context: Context, repository: Repository, reference: Reference): Promise<Document> {
  const selector = selectorOf(reference);
  const digest = readNames()[fullName(reference)] && (await repository.manifestDigest(selector));
  if (digest) return fetchDocument(context, repository, digest);
  const top = await repository.getManifest(selector);
  await pin(context, top.descriptor.digest);
  return top;
}

async function pullFrom(
  context: Context,
  repository: Repository,
  reference: Reference,
  options: PullOptions,
): Promise<Image> {
  const { report, platform = hostPlatform() } = options;
  const subject = familiarName(reference);
  const top = await fetchTop(context, repository, reference);
  report?.({ id: selectorOf(reference), status: `Pulling from ${reference.repository}` });
  const documents = [top];
  let listed: Platform | undefined;
  const manifest = await selectManifest(top, platform, subject, async (entry) => {
    listed = entry.platform;
    documents.push(await fetchDocument(context, repository, entry.digest));
    return documents.at(-1) as Document;
  });
  const { digest } = top.descriptor;
  const origin = { ...reference, tag: undefined, digest };
  const image = await fetchImage(context, repository, manifest, origin, subject, options);
  const lacking = documents.filter(({ descriptor }) => !hasBlob(descriptor.digest));
  await allEnded(lacking.map(({ bytes }) => writeBlob(context, [bytes])));
  const wasThere = referencesTo(image.id).some((name) => fullName(name) === fullName(reference));
  const images = [listed ? { platform: normalizePlatform(listed), image } : withPlatform(image)];
  const document = digest === image.manifest?.digest ? undefined : digest;
  await addImageSet({ images, document }, [reference, origin], { joins: origin });
  recordImageEvent("pull", image.id, familiarRepository(reference), subject);
  report?.({ status: `Digest: ${digest}`, isResult: true });
  report?.({
    status: `Status: ${wasThere ? "Image is up to date" : "Downloaded newer image"} for ${subject}`,
    isResult: true,
  });
  return image;
}

/** The image is unpacked, named, and pinned until the context ends. */
export function pullImage(context: Context, reference: Reference, options: PullOptions): Promise<Image> {
  return readFromRegistry(context, reference, retryOptions(options), (repository) =>
    pullFrom(context, repository, withDefaultTag(reference), options),
  );
}

export async function pullAllTags(context: Context, reference: Reference, options: PullOptions): Promise<void> {
  await readFromRegistry(context, reference, retryOptions(options), async (repository) => {
    for (const tag of await repository.listTags()) {
      // Signing tools file their documents under tags that are made from a digest.
      if (!/^sha256-[0-9a-f]{64}\b/.test(tag))
        await pullFrom(context, repository, parseReference(`${fullName(reference)}:${tag}`), options);
    }
  });
}
