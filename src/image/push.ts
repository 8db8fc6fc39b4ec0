import type { Context } from "../base/context.ts";
import { streamBlob } from "./blobs.ts";
import { allEnded, limiter } from "./concurrency.ts";
import { defaultImage, type ImageSet, targetFor } from "./image-sets.ts";
import { type Layer, listImages, recordImageEvent } from "./images.ts";
import { readNames, referencesById, updateNames } from "./names.ts";
import { type Descriptor, type Digest, shortId } from "./oci.ts";
import { blobsIn, type Packing, pack } from "./pack.ts";
import { pushLayer } from "./push-layer.ts";
import { familiarName, familiarRepository, fullName, type Reference, withDefaultTag } from "./reference.ts";
import { Repository } from "./registry/repository.ts";
import { registrySettings } from "./registry/settings.ts";
import { readTargets, setName } from "./targets.ts";
import { retryOptions, type TransferOptions } from "./transfer-events.ts";

/** By layer blob, another repository of the target's registry that it was pulled from or pushed to. */
function mountSources(target: Reference): Map<Digest, string> {
  const references = referencesById(readNames(), readTargets());
  const isSource = ({ registry, repository, digest }: Reference): boolean =>
    digest !== undefined && registry === target.registry && repository !== target.repository;
  return new Map(
    listImages().flatMap(({ id, layers }) => {
      const source = references.get(id)?.find(isSource);
      return source ? layers.map(({ digest }) => [digest, source.repository] as const) : [];
    }),
  );
}

export interface PushOptions extends TransferOptions, Pick<Packing, "alone"> {
  /** Leaves the repository's tags as they are. */
  byDigest?: boolean;
}

/** Sends each layer once, and a few at a time. */
function layerSender(
  context: Context,
  repository: Repository,
  target: Reference,
  options: TransferOptions,
): (layer: Layer, asItIs: boolean) => Promise<Descriptor> {
  const sources = mountSources(target);
  const limit = limiter(registrySettings(context).uploads);
  const pushes = new Map<string, Promise<Descriptor>>();
  return (layer, asItIs) => {
    const key = `${layer.digest} ${asItIs}`;
    if (!pushes.has(key)) options.report?.({ id: shortId(layer.diffId), status: "Preparing" });
    const layerOptions = { ...options, asItIs, mountFrom: sources.get(layer.digest) };
    const push = pushes.get(key) ?? limit(() => pushLayer(context, repository, layer, layerOptions));
    pushes.set(key, push);
    return push;
  };
}

/** The set must be pinned. Resolves with its manifest or index. What was pulled whole keeps its digest. */
export async function pushImages(
  context: Context,
  set: ImageSet,
  reference: Reference,
  options: PushOptions = {},
): Promise<Descriptor> {
  const { report, alone, byDigest } = options;
  const target = withDefaultTag({ ...reference, digest: undefined });
  const repository = new Repository(context, target, { access: "push", ...retryOptions(options) });
  const send = layerSender(context, repository, target, options);
  const sent = new Set<Digest>();
  const encode = async (layer: Layer): Promise<Descriptor> => {
    const blob = await send(layer, false);
    sent.add(blob.digest);
    return blob;
  };
  const packed = await pack(set, { mediaTypes: set.images.length > 1 ? "oci" : "docker", encode, alone });
  const layers = new Map(set.images.flatMap(({ image }) => image.layers).map((layer) => [layer.digest, layer]));
  const sendRest = async (blob: Descriptor): Promise<unknown> => {
    const { digest, size, mediaType } = blob;
    if (sent.has(digest)) return;
    if (layers.has(digest) || /\.(layer|rootfs)\./.test(mediaType))
      return send(layers.get(digest) ?? { ...blob, diffId: digest, diffSize: size }, true);
    return repository.putBlob({ digest, size, open: () => streamBlob(digest) });
  };
  await allEnded(blobsIn(packed).map(sendRest));
  for (const { descriptor, bytes } of packed.documents)
    await repository.putManifest(descriptor.digest, descriptor.mediaType, bytes);
  const { descriptor, bytes } = packed.top;
  const selector = byDigest ? descriptor.digest : (target.tag as string);
  const digest = await repository.putManifest(selector, descriptor.mediaType, bytes);
  const { id } = defaultImage(set);
  const document = digest === set.document ? digest : undefined;
  await updateNames((names, targets) => {
    if (referencesById(names, targets).has(id))
      setName(names, targets, fullName({ ...target, tag: undefined, digest }), targetFor({ ...set, document }));
  });
  recordImageEvent("push", id, familiarRepository(target), familiarName(target));
  const aux = { Tag: selector, Digest: digest, Size: bytes.length };
  report?.({
    status: `${byDigest ? "" : `${selector}: `}digest: ${digest} size: ${bytes.length}`,
    isResult: true,
    aux,
  });
  return { ...descriptor, digest };
}
