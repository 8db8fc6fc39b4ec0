import { decompress } from "../../image/compression.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { readTar } from "../../image/tar/read.ts";

type Content = () => AsyncIterable<Buffer>;

/** By content: it has to unpack to at least one entry. A compressed file that holds no tar is not an archive. */
export async function isArchive(content: Content): Promise<boolean> {
  try {
    for await (const _first of readTar(decompress(content()))) return true;
  } catch {}
  return false;
}

/** The entry for the archive's own top folder is left out, so that the destination keeps its mode. */
export async function* archiveEntries(content: Content): AsyncGenerator<Entry> {
  for await (const entry of readTar(decompress(content()))) if (entry.path) yield entry;
}
