import { hasCode } from "../../base/errors.ts";
import { decompress } from "../../image/compression.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { readTar } from "../../image/tar/read.ts";

type Content = () => AsyncIterable<Buffer>;

/** By content: it has to unpack to at least one entry. A compressed file that holds no tar is not an archive. */
export async function isArchive(content: Content): Promise<boolean> {
  const entries = readTar(decompress(content()));
  try {
    return !(await entries.next()).done;
  } catch (error) {
    // Docker would unpack a variant that no decoder here knows, so copying it would give a wrong image in silence.
    if (hasCode(error, "UNSUPPORTED_COMPRESSION")) throw error;
    return false;
  } finally {
    await entries.return(undefined).catch(() => {}); // the xz decoder objects to being stopped early
  }
}

/** The entry for the archive's own top directory is left out, so that the destination keeps its mode. */
export async function* unpackedEntries(content: Content): AsyncGenerator<Entry> {
  for await (const entry of readTar(decompress(content()), { checksEnd: true })) if (entry.path) yield entry;
}
