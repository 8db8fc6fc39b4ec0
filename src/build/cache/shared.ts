// --cache-from and --cache-to. A cache that cannot be read costs only time, so that is a warning and never a failure.

import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { writeBlob } from "../../image/blob-writer.ts";
import { allEnded, limiter } from "../../image/concurrency.ts";
import { verified } from "../../image/digest.ts";
import { type Document, isAttestation, isIndex, LARGEST_CONFIG } from "../../image/manifest.ts";
import { type Manifest, MEDIA_TYPE, shortId } from "../../image/oci.ts";
import { familiarName } from "../../image/reference.ts";
import { type BuiltLayer, dependenciesOf, type ImageNode, type Step, stepsUpTo } from "../graph.ts";
import type { CacheLocation, CacheTarget } from "../options.ts";
import type { Session } from "../session.ts";
import { type CacheBackend, openBackend } from "./backends.ts";
import { findRecord, type ImportedCache } from "./lookup.ts";
import { cacheConfig, portableRecords, readPortableRecords } from "./portable.ts";
import type { CacheRecord } from "./records.ts";

const TRANSFERS_AT_ONCE = 4;

function nameOf(location: CacheLocation): string {
  return location.type === "local" ? location.directory : familiarName(location.reference);
}

async function recordsIn(backend: CacheBackend, { content }: Document): Promise<Map<string, CacheRecord> | undefined> {
  if (isIndex(content) || content.config.size > LARGEST_CONFIG) return undefined;
  const config = Buffer.concat(await Array.fromAsync(verified(backend.readBlob(content.config), content.config)));
  return readPortableRecords(config, content.layers);
}

/** An index is that of an image with an inline cache for each platform. */
async function readRecords(backend: CacheBackend): Promise<Map<string, CacheRecord>> {
  const top = await backend.readManifest();
  const entries = isIndex(top.content) ? top.content.manifests.filter((entry) => !isAttestation(entry)) : [];
  const limit = limiter(TRANSFERS_AT_ONCE);
  const listed = entries.map((entry) => limit(async () => recordsIn(backend, await backend.readManifest(entry))));
  const found = (await allEnded([recordsIn(backend, top), ...listed])).filter((records) => records !== undefined);
  if (found.length > 0) return new Map(found.flatMap((records) => [...records]));
  throw new CubbyError("NOT_A_CACHE", "it holds no cache that Cubby wrote");
}

async function writeRecords(context: Context, backend: CacheBackend, records: Map<string, CacheRecord>): Promise<void> {
  const layers = new Map(
    [...records.values()].flatMap((record) => record.layers.map((layer) => [layer.diffId, layer])),
  );
  const limit = limiter(TRANSFERS_AT_ONCE);
  const blobs = await allEnded([...layers.values()].map((layer) => limit(() => backend.writeLayer(layer))));
  const config = await writeBlob(context, [cacheConfig(records, [...layers.keys()])]);
  await backend.writeBlob(config);
  const manifest: Manifest = {
    schemaVersion: 2,
    mediaType: MEDIA_TYPE.manifest,
    config: { mediaType: MEDIA_TYPE.config, ...config },
    layers: blobs.map(({ mediaType, digest, size }) => ({ mediaType, digest, size })),
  };
  await backend.writeManifest(Buffer.from(JSON.stringify(manifest)));
}

export class SharedCache {
  readonly #session: Session;
  readonly #imported: ImportedCache[] = [];

  constructor(session: Session) {
    this.#session = session;
  }

  #warn(what: string, error: unknown): void {
    this.#session.signal.throwIfAborted();
    warn(`${what}: ${reasonOf(error)}`);
  }

  #fetcher(backend: CacheBackend, name: string): ImportedCache["fetch"] {
    const limit = limiter(TRANSFERS_AT_ONCE);
    const fetches = new Map<string, Promise<boolean>>();
    const download = async (layer: BuiltLayer): Promise<boolean> => {
      const title = `fetching cached layer ${shortId(layer.diffId)}`;
      try {
        await this.#session.progress.task(title, () =>
          writeBlob(this.#session.context, backend.readBlob(layer), layer),
        );
        return true;
      } catch (error) {
        this.#warn(`a layer of the cache ${name} is built again`, error);
        return false;
      }
    };
    const fetchOnce = (layer: BuiltLayer): Promise<boolean> => {
      const fetched = fetches.get(layer.digest) ?? limit(() => download(layer));
      fetches.set(layer.digest, fetched);
      return fetched;
    };
    return async (layers) => (await allEnded(layers.map(fetchOnce))).every(Boolean);
  }

  async import(): Promise<ImportedCache[]> {
    const { options, progress, context } = this.#session;
    for (const location of options.cacheFrom) {
      const name = nameOf(location);
      await progress.task(`importing cache manifest from ${name}`, async () => {
        try {
          const backend = openBackend(context, location, "pull");
          this.#imported.push({ records: await readRecords(backend), fetch: this.#fetcher(backend, name) });
        } catch (error) {
          this.#warn(`building without the cache ${name}`, error);
        }
      });
    }
    return this.#imported;
  }

  /** Writes each --cache-to, and resolves with what an inline cache adds to each image's configuration. */
  async export(tops: (ImageNode | Step)[], keyOf: (step: Step) => string | undefined): Promise<object[]> {
    const { options, progress, context } = this.#session;
    const recordsFor = async (mode: CacheTarget["mode"], chosen = tops): Promise<Map<string, CacheRecord>> => {
      const records = new Map<string, CacheRecord>();
      const needs = mode === "max" ? dependenciesOf : ({ parent }: Step) => [parent];
      for (const key of chosen.flatMap((top) => stepsUpTo(top, needs)).map(keyOf)) {
        const record = key && (await findRecord(context, key, this.#imported));
        if (record) records.set(key, record);
      }
      return records;
    };
    for (const { location, mode, ignoreErrors } of options.cacheTo) {
      const name = nameOf(location);
      try {
        const backend = openBackend(context, location, "push");
        await progress.task(`exporting cache to ${name}`, async () =>
          writeRecords(context, backend, await recordsFor(mode)),
        );
      } catch (cause) {
        const hint = "Check the destination, or add ignore-error=true to --cache-to.";
        if (ignoreErrors) this.#warn(`the cache ${name} was not written`, cause);
        else
          throw new CubbyError("CACHE_FAILED", `cannot write the cache ${name}: ${reasonOf(cause)}`, { hint, cause });
      }
    }
    if (!options.inlineCache) return [];
    return allEnded(tops.map(async (top) => portableRecords(await recordsFor("min", [top]))));
  }
}
