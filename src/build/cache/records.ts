// The layer cache: a small file for each key, naming blobs of the store. A lost or damaged record is only a miss.

import { join } from "node:path";
import type { Context } from "../../base/context.ts";
import { tolerate, unlessMissing } from "../../base/errors.ts";
import { statSync, utimesSync } from "../../base/fs.ts";
import { hasBlob } from "../../image/blobs.ts";
import { pin } from "../../image/lease.ts";
import { type Digest, isDigest } from "../../image/oci.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { readRecord, recordNames, writeRecord } from "../../store/records.ts";
import type { BuiltLayer } from "../graph.ts";

const RECORD_DIRECTORY = "build/steps";

export interface CacheRecord {
  /** From the first above the base image to the step's own. */
  layers: BuiltLayer[];
  /** The chain id of each. */
  chains: Digest[];
  contentKey: string;
  description: string;
}

function isLayer(layer: Partial<BuiltLayer> | null): boolean {
  const { digest, diffId, size, diffSize, mediaType, created } = layer ?? {};
  const areTexts = typeof mediaType === "string" && typeof created === "string";
  return (
    isDigest(digest) && isDigest(diffId) && Number.isSafeInteger(size) && Number.isSafeInteger(diffSize) && areTexts
  );
}

export function isKey(text: unknown): text is string {
  return isDigest(`sha256:${text}`);
}

export function isCacheRecord(record: Partial<CacheRecord> | null | undefined): record is CacheRecord {
  const { layers, chains, contentKey, description } = record ?? {};
  if (!Array.isArray(layers) || !Array.isArray(chains) || typeof description !== "string") return false;
  return layers.length > 0 && layers.every(isLayer) && chains.every(isDigest) && isKey(contentKey);
}

export function recordPath(key: string): string {
  return storePath(RECORD_DIRECTORY, key);
}

export function readCacheRecord(key: string): CacheRecord | undefined {
  const record = tolerate(["DAMAGED_RECORD"], () => readRecord<CacheRecord>(recordPath(key)));
  return isCacheRecord(record) ? record : undefined;
}

/** A record's modification time is when a build last needed it. */
export function markUsed(key: string): void {
  const now = new Date();
  unlessMissing(() => utimesSync(recordPath(key), now, now));
}

/** Pins the blobs of a record, and returns the layers whose blobs the store does not have. */
export async function missingLayers(context: Context, { layers }: CacheRecord): Promise<BuiltLayer[]> {
  await pin(context, ...layers.map(({ digest }) => digest));
  return layers.filter(({ digest }) => !hasBlob(digest));
}

export function saveCacheRecord(key: string, record: CacheRecord): void {
  writeRecord(join(storeDirectory(RECORD_DIRECTORY), key), record, { durable: false });
}

/** Differs once a record has been written or removed. */
export function lastRecordChange(): number | undefined {
  return statSync(storePath(RECORD_DIRECTORY), { throwIfNoEntry: false })?.mtimeMs;
}

export function listCacheRecords(): { key: string; record: CacheRecord | undefined; usedMs: number }[] {
  return recordNames(storePath(RECORD_DIRECTORY)).map((key) => ({
    key,
    record: readCacheRecord(key),
    usedMs: statSync(recordPath(key), { throwIfNoEntry: false })?.mtimeMs ?? 0,
  }));
}

/** The blobs and the chain ids of unpacked layers that the cache keeps from the collector. */
export function buildCacheRoots(): Digest[] {
  return listCacheRecords().flatMap(({ record }) =>
    record ? [...record.layers.map(({ digest }) => digest), ...record.chains] : [],
  );
}
