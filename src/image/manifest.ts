// Manifests, indexes and configurations from outside, checked before anything in them is used.
import { CubbyError } from "../base/errors.ts";
import { digestOf } from "./digest.ts";
import { isObject, parseJson } from "./json.ts";
import {
  type Descriptor,
  type Digest,
  type Healthcheck,
  type ImageConfig,
  type Index,
  isDigest,
  type Manifest,
  MEDIA_TYPE,
  type Platform,
} from "./oci.ts";
import { bestForPlatform, formatPlatform } from "./platform.ts";

export const LARGEST_MANIFEST = 4 << 20;
export const LARGEST_CONFIG = 16 << 20;
const DEEPEST_INDEX = 8;
/** What overlayfs can stack. */
const MOST_LAYERS = 499;

const PLATFORM_FIELDS = ["os", "architecture", "variant"];

export interface Document<T = Manifest | Index> {
  descriptor: Descriptor;
  bytes: Buffer;
  content: T;
}

export function badImage(subject: string, fault: string): CubbyError {
  return new CubbyError("BAD_IMAGE", `${subject} is not a usable image: ${fault}`, {
    hint: "Check the name, or make the image again with a current tool.",
  });
}

/** `depth` is the number of indexes above one. */
export function checkIndexDepth(depth: number, subject: string): void {
  if (depth >= DEEPEST_INDEX) throw badImage(subject, `its indexes nest more than ${DEEPEST_INDEX} deep`);
}

function hasTexts(value: unknown, ...keys: string[]): boolean {
  return isObject(value) && keys.every((key) => typeof (value[key] ?? "") === "string");
}

export function isDescriptor(value: unknown): value is Descriptor {
  if (!isObject(value) || !hasTexts(value, "mediaType") || !hasTexts(value.platform ?? {}, ...PLATFORM_FIELDS))
    return false;
  return isDigest(value.digest) && Number.isSafeInteger(value.size) && Number(value.size) >= 0;
}

export function isIndex(content: Manifest | Index): content is Index {
  return "manifests" in content;
}

/** The kind is detected from the content, since registries mislabel it. */
export function parseDocument(bytes: Buffer, subject: string): Document {
  const content = parseJson(bytes);
  if (!isObject(content)) throw badImage(subject, "its manifest is not JSON");
  if (content.schemaVersion === 1) throw badImage(subject, "its manifest has the retired schema 1");
  const listsManifests = "manifests" in content;
  if (listsManifests && "layers" in content) throw badImage(subject, "it is both an index and a manifest");
  const list = (listsManifests ? content.manifests : content.layers) ?? [];
  if (!Array.isArray(list) || !list.every(isDescriptor) || !(listsManifests || isDescriptor(content.config)))
    throw badImage(subject, "its manifest lacks a valid size or sha256 digest");
  const usual = listsManifests ? MEDIA_TYPE.index : MEDIA_TYPE.manifest;
  const mediaType =
    typeof content.mediaType === "string" && /^[\w.+/-]+$/.test(content.mediaType) ? content.mediaType : usual;
  return {
    descriptor: { mediaType, digest: digestOf(bytes), size: bytes.length },
    bytes,
    content: { ...content, [listsManifests ? "manifests" : "layers"]: list } as unknown as Manifest | Index,
  };
}

/** Attestations and signatures travel in indexes as images of the platform unknown/unknown. */
export function isAttestation({ platform, annotations }: Descriptor): boolean {
  return platform?.os === "unknown" || annotations?.["vnd.docker.reference.type"] === "attestation-manifest";
}

/** Of the image that an attestation is about. */
export function attestedDigest({ annotations }: Descriptor): Digest | undefined {
  return [annotations?.["vnd.docker.reference.digest"]].find(isDigest);
}

export function noSuchPlatform(subject: string, wanted: Platform, offered: Platform[]): CubbyError {
  const list = [...new Set(offered.map(formatPlatform))].join(", ") || "none";
  const message = `no matching manifest for ${formatPlatform(wanted)} in the manifest list entries of ${subject}`;
  return new CubbyError("NO_SUCH_PLATFORM", `${message}, which has: ${list}`, { hint: "Choose with --platform." });
}

/** The entry that suits best. One that names no platform is the last resort. */
function bestEntry(entries: Descriptor[], wanted: Platform, subject: string): Descriptor {
  const images = entries.filter((entry) => !isAttestation(entry));
  const best = bestForPlatform(images, wanted) ?? images.find(({ platform }) => !platform);
  if (best) return best;
  throw noSuchPlatform(
    subject,
    wanted,
    images.flatMap(({ platform }) => platform ?? []),
  );
}

export function checkConfigSize({ size }: Descriptor, subject: string): void {
  if (size > LARGEST_CONFIG) throw badImage(subject, `its configuration is larger than ${LARGEST_CONFIG} bytes`);
}

/** Goes down through indexes to the manifest of one image. */
export async function selectManifest(
  top: Document,
  wanted: Platform,
  subject: string,
  fetch: (entry: Descriptor) => Promise<Document>,
): Promise<Document<Manifest>> {
  let document = top;
  for (let depth = 0; isIndex(document.content); depth++) {
    checkIndexDepth(depth, subject);
    document = await fetch(bestEntry(document.content.manifests, wanted, subject));
  }
  return imageManifest(document as Document<Manifest>, subject);
}

/** Refuses a manifest of anything but an image that Cubby can unpack. */
export function imageManifest(document: Document<Manifest>, subject: string): Document<Manifest> {
  const { config, layers } = document.content;
  if (![MEDIA_TYPE.config, MEDIA_TYPE.dockerConfig, "application/octet-stream", undefined].includes(config.mediaType))
    throw badImage(subject, `it is an artifact of the type ${config.mediaType}`);
  checkConfigSize(config, subject);
  if (layers.some(({ mediaType }) => String(mediaType).endsWith("+encrypted")))
    throw badImage(subject, "its layers are encrypted");
  return document;
}

function isListOf(value: unknown, isItem: (item: unknown) => boolean): boolean {
  return value === undefined || value === null || (Array.isArray(value) && value.every(isItem));
}

export function parseConfig(bytes: Buffer, layerCount: number, subject: string): ImageConfig {
  const config = parseJson(bytes);
  if (!isObject(config) || !isObject(config.rootfs)) throw badImage(subject, "its configuration is malformed");
  config.rootfs.diff_ids ??= [];
  const { diff_ids: ids } = config.rootfs;
  if (!Array.isArray(ids) || !ids.every(isDigest) || ids.length !== layerCount)
    throw badImage(subject, "its configuration and its manifest list different layers");
  if (layerCount > MOST_LAYERS) throw badImage(subject, `it has more than ${MOST_LAYERS} layers`);
  const run = config.config ?? {};
  const isText = (item: unknown): boolean => typeof item === "string";
  const isValid =
    isObject(run) &&
    ["Env", "Cmd", "Entrypoint", "Shell", "OnBuild"].every((key) => isListOf(run[key], isText)) &&
    hasTexts(run, "User", "WorkingDir", "StopSignal") &&
    ["Labels", "Volumes", "ExposedPorts", "Healthcheck"].every((key) => isObject(run[key] ?? {})) &&
    Object.values(run.Labels ?? {}).every((label) => isText(label ?? "")) &&
    isListOf((run.Healthcheck as Healthcheck | undefined)?.Test, isText) &&
    hasTexts(config, ...PLATFORM_FIELDS, "created", "author") &&
    isListOf(config.history, (entry) => hasTexts(entry, "created", "created_by", "comment"));
  if (!isValid) throw badImage(subject, "a field of its configuration has the wrong type");
  return config as unknown as ImageConfig;
}
