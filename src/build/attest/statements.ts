// In-toto statements, and the names that they give to things.
import type { Descriptor, Platform } from "../../image/oci.ts";
import { formatPlatform } from "../../image/platform.ts";
import { familiarRepository, type Reference } from "../../image/reference.ts";

/** Hex digits by algorithm. */
export type DigestSet = Record<string, string>;

export interface Subject {
  name: string;
  digest: DigestSet;
}

export interface Attestation {
  /** Beside exported files. One that is only for images has none. */
  fileName: string | undefined;
  predicateType: string;
  predicate: unknown;
  /** Only where it is about something other than the result. */
  subject?: unknown[];
}

/** Those of one platform. An output that is an image gives its layers. */
export type Attestations = (layers?: Descriptor[]) => Attestation[];

export function digestSet(digest: string): DigestSet {
  const [algorithm = "", hex = ""] = digest.split(":");
  return { [algorithm]: hex };
}

export function statementOf({ predicateType, predicate, subject }: Attestation, result: Subject[]): object {
  return { _type: "https://in-toto.io/Statement/v0.1", predicateType, subject: subject ?? result, predicate };
}

export function packageUrl(reference: Reference, platform: Platform): string {
  const { digest, tag = digest ? undefined : "latest" } = reference;
  const path = familiarRepository(reference).split("/").map(encodeURIComponent).join("/");
  const query = `${digest ? `digest=${digest}&` : ""}platform=${encodeURIComponent(formatPlatform(platform))}`;
  return `pkg:docker/${path}${tag ? `@${tag}` : ""}?${query}`;
}
