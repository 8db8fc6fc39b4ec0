// The form that an output asks of the images of a build: media types, compression, annotations and an index.
import { warn } from "../base/diagnostics.ts";
import { truthOf } from "../base/units.ts";
import type { ImageSet, PlatformImage } from "../image/image-sets.ts";
import type { Descriptor, Platform } from "../image/oci.ts";
import { formatPlatform } from "../image/platform.ts";
import type { ArchiveOutput, ImageOutput, Output } from "./options.ts";
import type { Session } from "./session.ts";

/** Whether the result has the form that it has with several platforms. */
export function isMultiPlatform({ options }: Session): boolean {
  return options.platforms.length > 1 || truthOf(options.args.get("BUILDKIT_MULTI_PLATFORM") ?? "") === true;
}

async function attach(session: Session, output: Output, platform: Platform, image: Descriptor): Promise<Descriptor[]> {
  const attestations = session.attestations.get(formatPlatform(platform));
  const { writeAttestationManifest } = await import("./attest/manifest.ts");
  return attestations
    ? [await writeAttestationManifest(session.context, attestations, image, session.tagsOf(output))]
    : [];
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
  if (
    !isAsked &&
    !options.attest &&
    !needsDigest &&
    texts.length === 0 &&
    isMultiPlatform(session) === images.length > 1
  )
    return { images };
  const annotations = (await import("../image/annotations.ts")).parseAnnotations(texts);
  // Outside an archive, only an index has a descriptor to annotate.
  const indexed = isMultiPlatform(session) || (isStored && annotations.some(({ level }) => level !== "manifest"));
  if (options.attest && ociMediaTypes === false)
    warn("oci-mediatypes=false has no effect with attestations, which only OCI's media types can name.");
  const { seal } = await import("../image/seal.ts");
  return progress.task("exporting layers", async (log) => {
    const set = await seal(context, images, {
      ...{ compression, compressionLevel, forceCompression, annotations, indexed },
      ociMediaTypes: ociMediaTypes ?? (indexed || !isStored),
      attach: options.attest && (({ platform }, manifest) => attach(session, output, platform, manifest)),
    });
    log(`exporting manifest ${set.descriptor.digest}`);
    return set;
  });
}
