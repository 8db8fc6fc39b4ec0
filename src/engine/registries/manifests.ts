// What a registry, or a local list, has under a name.
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { isIndex } from "../../image/manifest.ts";
import { findList, indexOf, memberKey } from "../../image/manifest-lists.ts";
import { type Descriptor, type Index, type Manifest, MEDIA_TYPE, type Platform } from "../../image/oci.ts";
import { fullName, parseReference, type Reference, withDefaultTag } from "../../image/reference.ts";
import { allowInsecure } from "../../image/registry/settings.ts";
import { fetchManifest, fetchPlatformManifests } from "../../image/remote-manifests.ts";

export interface InspectManifestRequest {
  /** Of a local list, or else of something in a registry. */
  name: string;
  /** An image of that local list. */
  member?: string;
  /** Gives each platform's manifest and digest. */
  verbose?: boolean;
  /** Allows plain HTTP and unchecked certificates for the registries asked, for the rest of the context. */
  insecure?: boolean;
}

export interface ManifestDetails {
  Ref: string;
  Descriptor: Descriptor;
  /** The manifest's bytes, in base64. */
  Raw: string;
  SchemaV2Manifest?: Manifest;
  OCIManifest?: Manifest;
}

async function detailsOf(context: Context, reference: Reference): Promise<ManifestDetails | ManifestDetails[]> {
  const { top, manifests } = await fetchPlatformManifests(context, reference);
  const isList = isIndex(top.content);
  const details = manifests.map(
    ({ descriptor, platform, bytes, content }): ManifestDetails => ({
      Ref: fullName({ ...withDefaultTag(reference), ...(isList && { digest: descriptor.digest }) }),
      Descriptor: { ...descriptor, platform },
      Raw: bytes.toString("base64"),
      [descriptor.mediaType === MEDIA_TYPE.dockerManifest ? "SchemaV2Manifest" : "OCIManifest"]: content,
    }),
  );
  return isList ? details : (details[0] as ManifestDetails);
}

export async function inspectManifest(
  context: Context,
  { name, member, verbose, insecure }: InspectManifestRequest,
): Promise<Manifest | Index | ManifestDetails | ManifestDetails[]> {
  const local = findList(parseReference(name));
  const reference = parseReference(member ?? name);
  if (member !== undefined && !local?.[memberKey(reference)])
    throw new CubbyError("NO_SUCH_MANIFEST", `No such manifest: ${member} in the local list ${name}`);
  const isLocal = local !== undefined && member === undefined;
  const wanted = isLocal ? Object.keys(local).map(parseReference) : [reference];
  if (insecure) allowInsecure(context, wanted);
  if (!isLocal) return verbose ? detailsOf(context, reference) : (await fetchManifest(context, reference)).content;
  return verbose ? (await Promise.all(wanted.map((one) => detailsOf(context, one)))).flat() : indexOf(local);
}

export interface DistributionInspect {
  Descriptor: Descriptor;
  Platforms: Platform[];
}

/** The digest of a name in its registry, and the platforms that it offers. */
export async function inspectDistribution(context: Context, { name }: { name: string }): Promise<DistributionInspect> {
  const { top, manifests } = await fetchPlatformManifests(context, parseReference(name));
  return { Descriptor: top.descriptor, Platforms: manifests.map(({ platform }) => platform) };
}
