// The form that an output asks of the images of a build: media types, compression, annotations and an index.
import { truthOf } from "../base/units.ts";
import type { ImageSet, PlatformImage } from "../image/image-sets.ts";
import type { Descriptor } from "../image/oci.ts";
import type { ArchiveOutput, ImageOutput } from "./options.ts";
import type { Session } from "./session.ts";

/** Whether the result has the form that it has with several platforms. */
export function isMultiPlatform({ options }: Session): boolean {
  return options.platforms.length > 1 || truthOf(options.args.get("BUILDKIT_MULTI_PLATFORM") ?? "") === true;
}

/** Compresses nothing, and gives no descriptor, where the usual form will do. */
export async function formatImages(
  session: Session,
  images: PlatformImage[],
  output: ImageOutput | ArchiveOutput,
): Promise<ImageSet & { descriptor?: Descriptor }> {
  const { context, options, progress } = session;
  const { compression, compressionLevel, forceCompression, ociMediaTypes } = output;
  const texts = [...options.annotations, ...(output.annotations ?? [])];
  const isStored = output.type === "image";
  const needsDigest = isStored && !output.push && (output.canonical || output.byDigest);
  const isAsked = [compression, compressionLevel, forceCompression, ociMediaTypes].some((value) => value !== undefined);
  if (!isAsked && !needsDigest && texts.length === 0 && isMultiPlatform(session) === images.length > 1)
    return { images };
  const annotations = (await import("../image/annotations.ts")).parseAnnotations(texts);
  // Outside an archive, only an index has a descriptor to annotate.
  const indexed = isMultiPlatform(session) || (isStored && annotations.some(({ level }) => level !== "manifest"));
  const { seal } = await import("../image/seal.ts");
  return progress.task("exporting layers", async (log) => {
    const set = await seal(context, images, {
      ...{ compression, compressionLevel, forceCompression, annotations, indexed },
      ociMediaTypes: ociMediaTypes ?? (indexed || !isStored),
    });
    log(`exporting manifest ${set.descriptor.digest}`);
    return set;
  });
}
