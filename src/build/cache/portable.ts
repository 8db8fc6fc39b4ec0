// Cache records as they travel, in the configuration blob of an OCI manifest. They name layers by diff id, and
// `rootfs.diff_ids` says which of the manifest's blobs each is, so an image can carry them as well as a cache can.
import { isObject, parseJson } from "../../image/json.ts";
import type { Descriptor, Digest } from "../../image/oci.ts";
import { type CacheRecord, isCacheRecord, isKey } from "./records.ts";

const FIELD = "cubby.buildcache.v1";

/** `records` is by recipe key. */
export function portableRecords(records: Map<string, CacheRecord>): object {
  const entries = [...records].map(([key, { layers, chains, contentKey, description }]) => [
    key,
    {
      layers: layers.map(({ diffId, diffSize, created }) => ({ diffId, diffSize, created })),
      chains,
      contentKey,
      description,
    },
  ]);
  return { [FIELD]: Object.fromEntries(entries) };
}

/** Some registries take only the standard media types, so it is an image's configuration, for a platform that none runs. */
export function cacheConfig(records: Map<string, CacheRecord>, diffIds: Digest[]): Buffer {
  const image = { architecture: "unknown", os: "unknown", config: {}, rootfs: { type: "layers", diff_ids: diffIds } };
  return Buffer.from(JSON.stringify({ ...image, ...portableRecords(records) }));
}

/** By both their keys. Undefined when the configuration holds none; a malformed record is left out. */
export function readPortableRecords(config: Buffer, blobs: Descriptor[]): Map<string, CacheRecord> | undefined {
  const document = parseJson(config);
  if (!isObject(document) || !isObject(document[FIELD]) || !isObject(document.rootfs)) return undefined;
  const { diff_ids: diffIds } = document.rootfs;
  const blobOf = new Map(Array.isArray(diffIds) ? diffIds.map((id, index) => [id, blobs[index]]) : []);
  const records = new Map<string, CacheRecord>();
  for (const [key, value] of Object.entries(document[FIELD])) {
    if (!isKey(key) || !isObject(value) || !Array.isArray(value.layers)) continue;
    const layers = value.layers.map((layer) => {
      const { mediaType, digest, size } = blobOf.get(layer?.diffId) ?? {};
      return { ...layer, mediaType, digest, size };
    });
    const record = { ...value, layers };
    if (isCacheRecord(record)) records.set(key, record).set(record.contentKey, record);
  }
  return records;
}
