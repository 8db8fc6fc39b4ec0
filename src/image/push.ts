import type { Context } from "../base/context.ts";
import { readBlob, streamBlob } from "./blobs.ts";
import { composeManifest } from "./compose-manifest.ts";
import { allEnded, limiter } from "./concurrency.ts";
import { type Image, listImages, recordImageEvent } from "./images.ts";
import { pin } from "./lease.ts";
import { referencesById, updateNames } from "./names.ts";
import { type Descriptor, type Digest, shortId } from "./oci.ts";
import { pushLayer } from "./push-layer.ts";
import { familiarName, familiarRepository, fullName, type Reference, withDefaultTag } from "./reference.ts";
import { Repository } from "./registry/repository.ts";
import { registrySettings } from "./registry/settings.ts";
import { retryOptions, type TransferOptions } from "./transfer-events.ts";

/** By layer blob, another repository of the target's registry that it was pulled from or pushed to. */
function mountSources(target: Reference): Map<Digest, string> {
  const references = referencesById();
  const isSource = ({ registry, repository, digest }: Reference): boolean =>
    digest !== undefined && registry === target.registry && repository !== target.repository;
  return new Map(
    listImages().flatMap(({ id, layers }) => {
      const source = references.get(id)?.find(isSource);
      return source ? layers.map(({ digest }) => [digest, source.repository] as const) : [];
    }),
  );
}

async function pushLayers(
  context: Context,
  repository: Repository,
  image: Image,
  target: Reference,
  options: TransferOptions,
): Promise<Descriptor[]> {
  const sources = mountSources(target);
  const limit = limiter(registrySettings(context).uploads);
  const pushes = new Map<Digest, Promise<Descriptor>>();
  for (const layer of image.layers) {
    if (pushes.has(layer.digest)) continue;
    options.report?.({ id: shortId(layer.diffId), status: "Preparing" });
    const layerOptions = { ...options, asItIs: image.manifest !== undefined, mountFrom: sources.get(layer.digest) };
    pushes.set(
      layer.digest,
      limit(() => pushLayer(context, repository, layer, layerOptions)),
    );
  }
  return allEnded(image.layers.map(({ digest }) => pushes.get(digest) as Promise<Descriptor>));
}

/** Resolves with the manifest as the registry has it. An image that was pulled keeps its digest. */
export async function pushImage(
  context: Context,
  image: Image,
  reference: Reference,
  options: TransferOptions = {},
): Promise<Descriptor> {
  const { report } = options;
  const target = withDefaultTag({ ...reference, digest: undefined });
  await pin(context, image.id);
  const repository = new Repository(context, target, { access: "push", ...retryOptions(options) });
  const blobs = await pushLayers(context, repository, image, target, options);
  await repository.putBlob({ digest: image.id, size: readBlob(image.id).length, open: () => streamBlob(image.id) });
  const { mediaType, bytes } = image.manifest
    ? { mediaType: image.manifest.mediaType, bytes: readBlob(image.manifest.digest) }
    : composeManifest(image, blobs, "docker");
  const digest = await repository.putManifest(target.tag as string, mediaType, bytes);
  await updateNames((names) => {
    if (Object.values(names).includes(image.id)) names[fullName({ ...target, tag: undefined, digest })] = image.id;
  });
  recordImageEvent("push", image.id, familiarRepository(target), familiarName(target));
  const aux = { Tag: target.tag as string, Digest: digest, Size: bytes.length };
  report?.({ status: `${target.tag}: digest: ${digest} size: ${bytes.length}`, isResult: true, aux });
  return { mediaType, digest, size: bytes.length };
}
