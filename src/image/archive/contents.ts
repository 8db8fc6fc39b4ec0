// Which images an archive holds: by Docker's manifest.json, unless OCI's index.json has more to tell.
import { tolerate } from "../../base/errors.ts";
import { partsOf } from "../documents.ts";
import { isObject, parseJson } from "../json.ts";
import {
  checkIndexDepth,
  type Document,
  imageManifest,
  isAttestation,
  isIndex,
  LARGEST_MANIFEST,
  parseDocument,
} from "../manifest.ts";
import { parseTag } from "../names.ts";
import type { Descriptor, Manifest, Platform } from "../oci.ts";
import { parseReference, type Reference, withDefaultTag } from "../reference.ts";
import { blobName, NAME_ANNOTATION, TAG_ANNOTATION } from "./layout.ts";
import { badArchive, type StagedFile, type StagedFiles, type StagedLayer } from "./staged-files.ts";

export interface StagedImage {
  config: StagedFile;
  layers: StagedLayer[];
  manifest?: Document<Manifest>;
  /** As its index has it. */
  platform?: Platform;
}

/** What the archive has under one name. */
export interface StagedSet {
  images: StagedImage[];
  references: Reference[];
  /** The index of the images. */
  index?: Document;
  /** Its file, and those of the indexes and attestations in it. */
  attached: StagedFile[];
}

const SUBJECT = "the archive";

function readDocument(files: StagedFiles, name: string): Document {
  return parseDocument(files.read(files.require(name), LARGEST_MANIFEST), SUBJECT);
}

/** The entries whose blobs are there: Docker saves an index whole, and only the platforms that it has. */
function presentEntries(files: StagedFiles, { content }: Document): Descriptor[] {
  return isIndex(content) ? content.manifests.filter(({ digest }) => files.find(blobName(digest))) : [];
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

function dockerImages(files: StagedFiles): StagedSet[] {
  const list = parseJson(files.read(files.require("manifest.json"), LARGEST_MANIFEST));
  if (!Array.isArray(list)) throw badArchive("its manifest.json is not a list");
  const indexed = files.find("index.json") ? presentEntries(files, readDocument(files, "index.json")) : [];
  const documents = indexed.map(({ digest }) => readDocument(files, blobName(digest)));
  return list.map((item: unknown) => {
    const { Config: name, Layers, RepoTags } = isObject(item) ? item : ({} as Record<string, unknown>);
    const [layerNames, tags] = [Layers ?? [], RepoTags ?? []];
    if (typeof name !== "string" || !isTextList(layerNames) || !isTextList(tags))
      throw badArchive("its manifest.json is malformed");
    const [config, layers] = [files.require(name), layerNames.map((layer) => files.layer(layer))];
    const digests = (blobs: (Descriptor | StagedLayer)[]): string =>
      blobs.map((blob) => ("digest" in blob ? blob.digest : "")).join();
    const manifest = documents.find(
      ({ content }) =>
        !isIndex(content) && digests([content.config, ...content.layers]) === digests([config, ...layers]),
    ) as Document<Manifest> | undefined;
    const references = tags.map((tag) => withDefaultTag(parseTag(tag)));
    return { images: [{ config, layers, manifest }], references, attached: [] };
  });
}

/** A bare version is a tag of a repository that the layout does not name. */
function referencesOf({ annotations }: Descriptor): Reference[] {
  const name = String(annotations?.[NAME_ANNOTATION] ?? annotations?.[TAG_ANNOTATION] ?? "");
  if (/^(latest|v?\d[^/:]*)$/.test(name)) return [];
  const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
  return reference && !reference.digest ? [withDefaultTag(reference)] : [];
}

interface Listed {
  entry: Descriptor;
  document: Document;
}

/** The documents that some entries lead to, each once. */
function documentsUnder(files: StagedFiles, entries: Descriptor[]): Listed[] {
  const pending = new Map(entries.map((entry) => [entry.digest, { entry, depth: 0 }]));
  const found: Listed[] = [];
  for (const { entry, depth } of pending.values()) {
    const document = readDocument(files, blobName(entry.digest));
    if (isIndex(document.content)) checkIndexDepth(depth, SUBJECT);
    found.push({ entry, document });
    for (const inner of presentEntries(files, document))
      if (!pending.has(inner.digest)) pending.set(inner.digest, { entry: inner, depth: depth + 1 });
  }
  return found;
}

/** Of several images, those count that are for Linux and whole. If none is, all are tried, to say what is wrong. */
function ociSet(files: StagedFiles, entries: Descriptor[]): StagedSet {
  const all = documentsUnder(files, entries);
  const isImage = ({ entry, document }: Listed): boolean => !isIndex(document.content) && !isAttestation(entry);
  const filesOf = ({ document }: Listed): (StagedFile | undefined)[] =>
    partsOf(document).map(({ digest }) => files.find(blobName(digest)));
  const listed = all.filter(isImage);
  const usable = listed.filter((one) => one.entry.platform?.os === "linux" && filesOf(one).every(Boolean));
  const images = (usable.length > 0 ? usable : listed).map(({ entry, document }) => {
    const manifest = imageManifest(document as Document<Manifest>, SUBJECT);
    const layers = manifest.content.layers.map((layer) => files.layer(blobName(layer.digest)));
    return { config: files.requireBlob(manifest.content.config), layers, manifest, platform: entry.platform };
  });
  const [first] = all;
  const index = entries.length === 1 && first && isIndex(first.document.content) ? first.document : undefined;
  const attached = (index ? all : [])
    .filter((one) => !isImage(one))
    .flatMap((one) => [files.requireBlob(one.entry), ...(isIndex(one.document.content) ? [] : filesOf(one))]);
  const references = referencesOf(entries[0] as Descriptor);
  return { images, references, index, attached: attached.filter((file) => file !== undefined) };
}

/** Entries that share a name are the platforms of one image. */
function namedEntries(files: StagedFiles): Descriptor[][] {
  const { content } = readDocument(files, "index.json");
  const entries = isIndex(content) ? content.manifests.filter((entry) => !isAttestation(entry)) : [];
  const nameOf = ({ annotations, digest }: Descriptor): string =>
    annotations?.[NAME_ANNOTATION] ?? annotations?.[TAG_ANNOTATION] ?? digest;
  return [...Map.groupBy(entries, nameOf).values()];
}

export function imagesIn(files: StagedFiles): StagedSet[] {
  const [isDocker, isOci] = [files.find("manifest.json"), files.find("index.json")];
  if (!isDocker && !isOci) {
    const isAncient = files.find("repositories");
    throw badArchive(isAncient ? "it is from before Docker 1.10" : "it has neither manifest.json nor index.json");
  }
  const groups = isOci ? namedEntries(files) : [];
  const hasPlatforms = groups.some((group) => group.length > 1 || /index|list/.test(group[0]?.mediaType ?? ""));
  const sets = isDocker && !hasPlatforms ? dockerImages(files) : groups.map((group) => ociSet(files, group));
  if (sets.every(({ images }) => images.length === 0)) throw badArchive("it holds no image");
  return sets;
}
