import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { writeBlob } from "./blob-writer.ts";
import { hasBlob, readBlob } from "./blobs.ts";
import { fetchLayers } from "./fetch-layers.ts";
import { addImage, type Image, readIntactImage, recordImageEvent } from "./images.ts";
import { unpackedLayers } from "./layers/cache.ts";
import { pin } from "./lease.ts";
import { badImage, type Document, noSuchPlatform, parseConfig, selectManifest } from "./manifest.ts";
import { readNames } from "./names.ts";
import type { ObtainOptions } from "./obtain-options.ts";
import type { ImageConfig, Manifest, Platform } from "./oci.ts";
import { formatPlatform, hostPlatform, platformRank } from "./platform.ts";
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
  const family = { os: config.os, architecture: config.architecture };
  if (wanted && platformRank(family, { ...wanted, variant: undefined }) < 0)
    throw noSuchPlatform(subject, wanted, [config]);
  if (config.os !== "linux") throw badImage(subject, `it is for ${config.os}, and Cubby runs only Linux images`);
  if (!wanted && platformRank(family, hostPlatform()) < 0)
    warn(`${subject} is for ${formatPlatform(config)}, and this machine is ${formatPlatform(hostPlatform())}`);
}

async function fetchImage(
  context: Context,
  repository: Repository,
  { content, bytes, descriptor }: Document<Manifest>,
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
    Object.entries(readNames()).some(([name, named]) => named === id && name.endsWith(descriptor.digest));
  const isKnown = known && (known.manifest ? known.manifest.digest === descriptor.digest : wasPushed());
  if (isKnown && known.layers.every(({ digest }) => hasBlob(digest)) && hasBlob(id)) {
    await unpackedLayers(known.layers, context.signal);
    return known;
  }
  const layers = await fetchLayers(context, repository, content.layers, config.rootfs.diff_ids, options);
  await Promise.all([writeBlob(context, [configBytes]), writeBlob(context, [bytes])]);
  return { id, layers, manifest: descriptor };
}

async function pullFrom(
  context: Context,
  repository: Repository,
  reference: Reference,
  options: PullOptions,
): Promise<Image> {
  const { report, platform = hostPlatform() } = options;
  const subject = familiarName(reference);
  const selector = selectorOf(reference);
  const top = await repository.getManifest(selector);
  report?.({ id: selector, status: `Pulling from ${reference.repository}` });
  const manifest = await selectManifest(top, platform, subject, ({ digest }) => repository.getManifest(digest));
  const before = readNames()[fullName(reference)];
  const image = await fetchImage(context, repository, manifest, subject, options);
  const { digest } = top.descriptor;
  await addImage(image, [reference, { ...reference, tag: undefined, digest }]);
  recordImageEvent("pull", image.id, familiarRepository(reference), subject);
  report?.({ status: `Digest: ${digest}`, isResult: true });
  report?.({
    status: `Status: ${before === image.id ? "Image is up to date" : "Downloaded newer image"} for ${subject}`,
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
