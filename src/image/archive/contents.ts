// Which images an archive holds: by Docker's manifest.json if it has one, else by OCI's index.json.
import { hasCode, tolerate } from "../../base/errors.ts";
import { isObject, parseJson } from "../json.ts";
import { type Document, isAttestation, isIndex, LARGEST_MANIFEST, parseDocument, selectManifest } from "../manifest.ts";
import { parseTag } from "../names.ts";
import type { Descriptor, Index, Manifest, Platform } from "../oci.ts";
import { hostPlatform } from "../platform.ts";
import { parseReference, type Reference, withDefaultTag } from "../reference.ts";
import { blobName, NAME_ANNOTATION, TAG_ANNOTATION } from "./layout.ts";
import { badArchive, type StagedFile, type StagedFiles, type StagedLayer } from "./staged-files.ts";

export interface StagedImage {
  config: StagedFile;
  layers: StagedLayer[];
  manifest?: Document<Manifest>;
  references: Reference[];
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

function dockerImages(files: StagedFiles): StagedImage[] {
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
    return { config, layers, manifest, references: tags.map((tag) => withDefaultTag(parseTag(tag))) };
  });
}

/** A bare version is a tag of a repository that the layout does not name. */
function referencesOf({ annotations }: Descriptor): Reference[] {
  const name = String(annotations?.[NAME_ANNOTATION] ?? annotations?.[TAG_ANNOTATION] ?? "");
  if (/^(latest|v?\d[^/:]*)$/.test(name)) return [];
  const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
  return reference && !reference.digest ? [withDefaultTag(reference)] : [];
}

async function ociImage(
  files: StagedFiles,
  top: Document,
  entries: Descriptor[],
  platform?: Platform,
): Promise<StagedImage> {
  const offered: Platform[] = [];
  const narrowed = (document: Document, manifests: Descriptor[]): Document<Index> => {
    offered.push(...manifests.flatMap((entry) => (!isAttestation(entry) && entry.platform) || []));
    return { ...document, content: { schemaVersion: 2, manifests } };
  };
  const select = (wanted: Platform): Promise<Document<Manifest>> =>
    selectManifest(narrowed(top, entries), wanted, SUBJECT, async ({ digest }) => {
      const document = readDocument(files, blobName(digest));
      return isIndex(document.content) ? narrowed(document, presentEntries(files, document)) : document;
    });
  // An archive that was made for another machine is still loaded, unless a platform was asked for.
  const manifest = await select(platform ?? hostPlatform()).catch((error: unknown) => {
    if (platform || !offered[0] || !hasCode(error, "NO_SUCH_PLATFORM")) throw error;
    return select(offered[0]);
  });
  const layers = manifest.content.layers.map((layer) => files.layer(blobName(layer.digest)));
  const references = referencesOf(entries[0] as Descriptor);
  return { config: files.requireBlob(manifest.content.config), layers, manifest, references };
}

function ociImages(files: StagedFiles, platform?: Platform): Promise<StagedImage[]> {
  const top = readDocument(files, "index.json");
  const entries = isIndex(top.content) ? top.content.manifests.filter((entry) => !isAttestation(entry)) : [];
  // Entries that share a name are the platforms of one image.
  const groups = Map.groupBy(
    entries,
    ({ annotations, digest }) => annotations?.[NAME_ANNOTATION] ?? annotations?.[TAG_ANNOTATION] ?? digest,
  );
  return Promise.all([...groups.values()].map((group) => ociImage(files, top, group, platform)));
}

export async function imagesIn(files: StagedFiles, platform?: Platform): Promise<StagedImage[]> {
  const [isDocker, isOci] = [files.find("manifest.json"), files.find("index.json")];
  if (!isDocker && !isOci) {
    const isAncient = files.find("repositories");
    throw badArchive(isAncient ? "it is from before Docker 1.10" : "it has neither manifest.json nor index.json");
  }
  const images = isDocker && !(isOci && platform) ? dockerImages(files) : await ociImages(files, platform);
  if (images.length === 0) throw badArchive("it holds no image");
  return images;
}
