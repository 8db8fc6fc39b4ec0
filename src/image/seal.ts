// Gives new images their manifests and index for good, and so their digests. Every blob of these is then in the store.
// An image that needs nothing special does without, and gets its documents when it is pushed or saved (pack.ts).
import type { Context } from "../base/context.ts";
import { type Annotation, annotationsAt, checkAnnotations } from "./annotations.ts";
import { writeBlob } from "./blob-writer.ts";
import { composeIndex, composeManifest } from "./compose-manifest.ts";
import { allEnded, limiter } from "./concurrency.ts";
import type { ImageSet, PlatformImage } from "./image-sets.ts";
import type { Layer } from "./images.ts";
import type { Descriptor, Digest } from "./oci.ts";
import { type CompressionOptions, recompress } from "./recompress.ts";

const LAYERS_AT_ONCE = 4;

export interface SealOptions extends CompressionOptions {
  ociMediaTypes: boolean;
  annotations: Annotation[];
  /** Makes an index even for one image. */
  indexed: boolean;
  /** Stores manifests about an image, such as attestations, and gives their entries for the index. */
  attach?: (image: PlatformImage, manifest: Descriptor) => Promise<Descriptor[]>;
}

export interface SealedSet extends ImageSet {
  /** Of `document`, with the annotations for whatever lists it. */
  descriptor: Descriptor;
}

export async function seal(context: Context, images: PlatformImage[], options: SealOptions): Promise<SealedSet> {
  const { annotations, attach } = options;
  const platforms = images.map(({ platform }) => platform);
  checkAnnotations(annotations, platforms);
  const limit = limiter(LAYERS_AT_ONCE);
  const blobs = new Map<Digest, Promise<Descriptor>>();
  const encode = (layer: Layer): Promise<Descriptor> => {
    const blob = blobs.get(layer.digest) ?? limit(() => recompress(context, layer, options));
    blobs.set(layer.digest, blob);
    return blob;
  };
  const mediaTypes = options.ociMediaTypes || annotations.length > 0 || attach ? "oci" : "docker";
  const sealOne = async ({ image, platform }: PlatformImage): Promise<Descriptor> => {
    const layers = await allEnded(image.layers.map(encode));
    const own = annotationsAt(annotations, "manifest", platform);
    const { descriptor, bytes } = composeManifest(image, layers, mediaTypes, own);
    await writeBlob(context, [bytes]);
    return { ...descriptor, annotations: annotationsAt(annotations, "manifest-descriptor", platform), platform };
  };
  const entries = await allEnded(images.map(sealOne));
  const attached = await allEnded(
    images.map(async (one, at) => (await attach?.(one, entries[at] as Descriptor)) ?? []),
  );
  const [first, ...others] = [...entries, ...attached.flat()] as [Descriptor, ...Descriptor[]];
  if (others.length === 0 && !options.indexed && !annotations.some(({ level }) => level.startsWith("index")))
    return { images, document: first.digest, descriptor: first };
  const index = composeIndex([first, ...others], annotationsAt(annotations, "index"));
  await writeBlob(context, [index.bytes]);
  const descriptor = { ...index.descriptor, annotations: annotationsAt(annotations, "index-descriptor") };
  return { images, document: descriptor.digest, descriptor };
}
