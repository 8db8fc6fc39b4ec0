// Image names: [REGISTRY/]REPOSITORY[:TAG][@DIGEST].
import { CubbyError } from "../base/errors.ts";
import { type Digest, isDigest } from "./oci.ts";

export const DOCKER_HUB = "docker.io";

export interface Reference {
  registry: string;
  repository: string;
  tag?: string;
  digest?: Digest;
}

const COMPONENT = /^[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*$/;
const REGISTRY = /^(?:[a-zA-Z0-9](?:[a-zA-Z0-9.-]*[a-zA-Z0-9])?|\[[0-9a-fA-F:]+\])(?::\d+)?$/;
const TAG = /^\w[\w.-]{0,127}$/;
const LONGEST_NAME = 255;

function invalid(text: string, reason: string): CubbyError {
  return new CubbyError("BAD_REFERENCE", `invalid reference format: ${reason}: ${JSON.stringify(text)}`, {
    hint: "Write [REGISTRY/]NAME[:TAG], as in debian:bookworm.",
  });
}

function splitRegistry(name: string): [registry: string, repository: string] {
  const slash = name.indexOf("/");
  const first = name.slice(0, Math.max(slash, 0));
  const isHost = /[.:A-Z]/.test(first) || first === "localhost";
  const registry = isHost && first !== "index.docker.io" ? first : DOCKER_HUB;
  const repository = isHost ? name.slice(slash + 1) : name;
  return [registry, registry === DOCKER_HUB && !repository.includes("/") ? `library/${repository}` : repository];
}

/** No tag is assumed: see `withDefaultTag`. */
export function parseReference(text: string): Reference {
  if (!text.trim()) throw invalid(text, "image name cannot be blank");
  const [named = "", digest, ...rest] = text.split("@");
  if (rest.length > 0 || (digest !== undefined && !isDigest(digest))) throw invalid(text, "the digest is malformed");
  const colon = named.lastIndexOf(":");
  const tag = colon > named.lastIndexOf("/") ? named.slice(colon + 1) : undefined;
  const name = tag === undefined ? named : named.slice(0, colon);
  const [registry, repository] = splitRegistry(name);
  if (name.length > LONGEST_NAME)
    throw invalid(text, `repository name must not be more than ${LONGEST_NAME} characters`);
  if (/^[0-9a-f]{64}$/.test(name)) throw invalid(text, "cannot specify 64-byte hexadecimal strings");
  if (tag !== undefined && !TAG.test(tag)) throw invalid(text, "the tag is malformed");
  if (!REGISTRY.test(registry)) throw invalid(text, "the registry is malformed");
  if (/[A-Z]/.test(repository)) throw invalid(text, "repository name must be lowercase");
  if (!repository.split("/").every((part) => COMPONENT.test(part))) throw invalid(text, "the name is malformed");
  return { registry, repository, tag, digest };
}

/** The reverse of `fullName`, for names that were checked when they were stored. Each has a tag or a digest. */
export function splitFullName(name: string): Reference {
  const slash = name.indexOf("/");
  const at = name.indexOf("@");
  const end = at < 0 ? name.lastIndexOf(":") : at;
  const selector = name.slice(end + 1);
  return {
    registry: name.slice(0, slash),
    repository: name.slice(slash + 1, end),
    tag: at < 0 ? selector : undefined,
    digest: at < 0 ? undefined : (selector as Digest),
  };
}

/** What the reference selects: its digest if it has one, else its tag, else "latest". */
export function withDefaultTag(reference: Reference): Reference {
  return { ...reference, tag: reference.digest ? undefined : (reference.tag ?? "latest") };
}

/** What to ask a registry for. */
export function selectorOf({ digest, tag }: Reference): string {
  return digest ?? tag ?? "latest";
}

function suffixOf({ tag, digest }: Reference): string {
  return `${tag ? `:${tag}` : ""}${digest ? `@${digest}` : ""}`;
}

/** "docker.io/library/debian:12" */
export function fullName(reference: Reference): string {
  return `${reference.registry}/${reference.repository}${suffixOf(reference)}`;
}

/** "debian" */
export function familiarRepository({ registry, repository }: Reference): string {
  return registry === DOCKER_HUB ? repository.replace(/^library\/(?=[^/]+$)/, "") : `${registry}/${repository}`;
}

/** "debian:12" */
export function familiarName(reference: Reference): string {
  return familiarRepository(reference) + suffixOf(reference);
}
