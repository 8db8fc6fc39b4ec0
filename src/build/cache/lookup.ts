import type { Context } from "../../base/context.ts";
import type { BuiltLayer } from "../graph.ts";
import { type CacheRecord, markUsed, missingLayers, readCacheRecord, saveCacheRecord } from "./records.ts";

/** A cache from --cache-from. Its records are at hand, and its blobs come when a step needs them. */
export interface ImportedCache {
  records: ReadonlyMap<string, CacheRecord>;
  /** False when they could not all be had. */
  fetch(layers: BuiltLayer[]): Promise<boolean>;
}

/** A record whose blobs are all in the store, and pinned. */
export async function findRecord(
  context: Context,
  key: string,
  imported: ImportedCache[],
): Promise<CacheRecord | undefined> {
  const local = readCacheRecord(key);
  if (local && (await missingLayers(context, local)).length === 0) {
    markUsed(key);
    return local;
  }
  for (const { records, fetch } of imported) {
    const record = records.get(key);
    if (!record || !(await fetch(await missingLayers(context, record)))) continue;
    saveCacheRecord(key, record);
    return record;
  }
  return undefined;
}
