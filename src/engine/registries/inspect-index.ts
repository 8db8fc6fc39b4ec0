// buildx imagetools inspect
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { allEnded, limiter } from "../../image/concurrency.ts";
import { isObject, parseJson } from "../../image/json.ts";
import { attestedDigest, checkConfigSize, type Document, isAttestation, isIndex } from "../../image/manifest.ts";
import type { Descriptor, Manifest, Platform } from "../../image/oci.ts";
import { formatPlatform, normalizePlatform } from "../../image/platform.ts";
import { fullName, parseReference, selectorOf, withDefaultTag } from "../../image/reference.ts";
import { Repository } from "../../image/registry/repository.ts";

const LARGEST_ATTESTATION = 80 << 20;
const READS_AT_ONCE = 4;
/** By the start of the predicate's type. */
const KINDS = { provenance: "https://slsa.dev/provenance/", sbom: "https://spdx.dev/Document" };

export interface InspectIndexRequest {
  name: string;
  /** What is fetched for each platform besides. */
  details?: ("config" | keyof typeof KINDS)[];
}

export interface PlatformDetails {
  config: unknown;
  /** The predicates of its attestations. */
  provenance: unknown[];
  sbom: unknown[];
}

export interface IndexInspect extends Document {
  /** In full. */
  name: string;
  /** By platform. Empty unless details were asked for. */
  platforms: Record<string, PlatformDetails>;
}

async function predicatesIn(repository: Repository, manifests: Manifest[], type: string): Promise<unknown[]> {
  const isOfType = ({ annotations }: Descriptor): boolean =>
    String(annotations?.["in-toto.io/predicate-type"]).startsWith(type);
  const read = async (blob: Descriptor): Promise<unknown> => {
    if (blob.size > LARGEST_ATTESTATION)
      throw new CubbyError("BAD_IMAGE", `the attestation ${blob.digest} is too large`);
    const statement = parseJson(await repository.readBlob(blob));
    return isObject(statement) ? statement.predicate : undefined;
  };
  return allEnded(manifests.flatMap(({ layers }) => layers.filter(isOfType)).map(read));
}

export async function inspectIndex(context: Context, request: InspectIndexRequest): Promise<IndexInspect> {
  const { details = [] } = request;
  const reference = parseReference(request.name);
  const name = fullName(reference.digest ? reference : withDefaultTag(reference));
  const repository = new Repository(context, reference, { access: "pull" });
  const top = await repository.getManifest(selectorOf(reference));
  const entries = isIndex(top.content) ? top.content.manifests : [top.descriptor];
  const manifestsOf = async (some: Descriptor[]): Promise<Manifest[]> => {
    const read = async (entry: Descriptor): Promise<Document> =>
      entry === top.descriptor ? top : repository.getManifest(entry.digest);
    return (await allEnded(some.map(read))).flatMap(({ content }) => (isIndex(content) ? [] : content));
  };
  const describe = async (entry: Descriptor): Promise<[string, PlatformDetails][]> => {
    const [manifest] = await manifestsOf([entry]);
    if (!manifest) return [];
    checkConfigSize(manifest.config, name);
    const config = parseJson(await repository.readBlob(manifest.config));
    const wantsAttestations = details.some((detail) => detail !== "config");
    const attached = await manifestsOf(
      entries.filter((other) => wantsAttestations && attestedDigest(other) === entry.digest),
    );
    const predicates = (kind: keyof typeof KINDS): Promise<unknown[]> =>
      predicatesIn(repository, details.includes(kind) ? attached : [], KINDS[kind]);
    const platform = formatPlatform(normalizePlatform(entry.platform ?? (config as Platform | undefined) ?? {}));
    return [[platform, { config, provenance: await predicates("provenance"), sbom: await predicates("sbom") }]];
  };
  const limit = limiter(READS_AT_ONCE);
  const images = entries.filter((entry) => details.length > 0 && !isAttestation(entry));
  const described = await allEnded(images.map((entry) => limit(() => describe(entry))));
  return { ...top, name, platforms: Object.fromEntries(described.flat()) };
}
