// What a build took from outside, each with the digest of what it got.
import { tolerate } from "../../base/errors.ts";
import { requireImageSet } from "../../image/image-sets.ts";
import type { Image } from "../../image/images.ts";
import { isSameRepository, referencesTo } from "../../image/names.ts";
import type { Digest } from "../../image/oci.ts";
import { normalizePlatform } from "../../image/platform.ts";
import { fullName, parseReference, type Reference, withDefaultTag } from "../../image/reference.ts";
import type { DirectoryNode, ImageNode } from "../graph.ts";
import type { CopySource } from "../operations.ts";
import { isGitAddress, isRemote } from "../remote/address.ts";
import { type GitAddress, parseGitAddress, pinnedCommit, urlWithRef } from "../remote/git-address.ts";
import type { Session } from "../session.ts";
import { type DigestSet, digestSet, packageUrl } from "./statements.ts";

export interface Material {
  uri: string;
  digest?: DigestSet;
}

export interface Source {
  /** As BuildKit names it in a build's definition. */
  identifier: string;
  material?: Material;
  /** The name of a context whose files are this machine's, and so have no address. */
  local?: string;
}

/** Of the index or manifest that the name stood for. An image that never had one has only its id. */
function resolvedDigest(name: string, reference: Reference, image: Image): Digest | undefined {
  const set = tolerate(["NO_SUCH_IMAGE"], () => requireImageSet(name));
  if (set?.document && set.images.some((other) => other.image.id === image.id)) return set.document;
  return referencesTo(image.id).find((other) => other.digest && isSameRepository(other, reference))?.digest;
}

/** Undefined for scratch. */
export function imageSource({ origin, config }: ImageNode): Source | undefined {
  if (!origin) return undefined;
  const { name, image, isContext } = origin;
  const reference = isContext ? undefined : tolerate(["BAD_REFERENCE"], () => parseReference(name));
  const resolved = reference && (reference.digest ?? resolvedDigest(name, reference, image));
  const digest = resolved ?? image.manifest?.digest ?? image.id;
  const address = reference
    ? `docker-image://${fullName(withDefaultTag({ ...reference, digest: undefined }))}`
    : `oci-layout://${name}`;
  const uri = reference
    ? packageUrl(reference, normalizePlatform(config ?? {}))
    : `pkg:oci/${encodeURIComponent(name)}`;
  return { identifier: `${address}@${digest}`, material: { uri, digest: digestSet(digest) } };
}

function gitSource({ fetched }: Session, address: GitAddress): Source {
  const commit = fetched.get(urlWithRef(address)) ?? pinnedCommit(address);
  const uri = address.directory ? `${address.url}#${address.ref ?? ""}:${address.directory}` : urlWithRef(address);
  const digest = commit ? { [commit.length === 64 ? "sha256" : "sha1"]: commit } : undefined;
  return { identifier: `git://${uri.replace(/^(\w+:\/\/)?([^/]*@)?/, "")}`, material: { uri, digest } };
}

function webSource({ fetched }: Session, uri: string, checksum?: string): Source {
  const digest = fetched.get(uri) ?? checksum;
  return { identifier: uri, material: { uri, digest: digest ? digestSet(digest) : undefined } };
}

export function contextSource(session: Session, { name, input }: Pick<DirectoryNode, "name" | "input">): Source {
  if (typeof input !== "string" || !isRemote(input)) return { identifier: `local://${name}`, local: name };
  return isGitAddress(input) ? gitSource(session, parseGitAddress(input)) : webSource(session, input);
}

/** Of ADD. */
export function remoteSource(session: Session, source: CopySource & { kind: "git" | "url" }): Source {
  return source.kind === "git" ? gitSource(session, source) : webSource(session, source.url, source.checksum);
}
