// Attestations in an index: a manifest for the platform unknown/unknown, whose layers are statements about an image.
import type { Context } from "../../base/context.ts";
import { writeBlob } from "../../image/blob-writer.ts";
import { allEnded } from "../../image/concurrency.ts";
import { storedDocument } from "../../image/documents.ts";
import { type Descriptor, type Manifest, MEDIA_TYPE, type Platform } from "../../image/oci.ts";
import type { Reference } from "../../image/reference.ts";
import { type Attestations, digestSet, packageUrl, statementOf } from "./statements.ts";

const platform = { architecture: "unknown", os: "unknown" };

async function writeJson(context: Context, mediaType: string, value: object): Promise<Descriptor> {
  const { digest, size } = await writeBlob(context, [Buffer.from(JSON.stringify(value))]);
  return { mediaType, digest, size };
}

/** `image` is the image's entry in the index, and the result is that of its attestations. */
export async function writeAttestationManifest(
  context: Context,
  attestations: Attestations,
  image: Descriptor,
  tags: Reference[],
): Promise<Descriptor> {
  const names = new Set(tags.map((tag) => packageUrl(tag, image.platform as Platform)));
  const subjects = [...(names.size > 0 ? names : ["_"])].map((name) => ({ name, digest: digestSet(image.digest) }));
  const described = storedDocument(image.digest)?.content as Manifest | undefined;
  const layers = await allEnded(
    attestations(described?.layers).map(async (attestation) => ({
      ...(await writeJson(context, "application/vnd.in-toto+json", statementOf(attestation, subjects))),
      annotations: { "in-toto.io/predicate-type": attestation.predicateType },
    })),
  );
  const rootfs = { type: "layers", diff_ids: layers.map(({ digest }) => digest) };
  const config = await writeJson(context, MEDIA_TYPE.config, { ...platform, config: {}, rootfs });
  const manifest: Manifest = { schemaVersion: 2, mediaType: MEDIA_TYPE.manifest, config, layers };
  const annotations = {
    "vnd.docker.reference.digest": image.digest,
    "vnd.docker.reference.type": "attestation-manifest",
  };
  return { ...(await writeJson(context, MEDIA_TYPE.manifest, manifest)), annotations, platform };
}
