import { closeSync, fsync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { storeDirectory } from "../store/paths.ts";
import { syncDirectory } from "../store/records.ts";
import { Scratch } from "../store/scratch.ts";
import { rawSyscall } from "../sys/syscall.ts";
import { blobPath, hasBlob } from "./blobs.ts";
import { Digester, type Measure, verified } from "./digest.ts";
import { pin } from "./lease.ts";

export type { Measure };

const WRITE_BACK_BYTES = 8 << 20;
const SYNC_FILE_RANGE_WRITE = 2;

/**
 * Stores and pins a blob. With `expected`, content of any other size or digest is refused and leaves nothing.
 * `written` hears how far the draft has come, for a reader that follows it.
 */
export async function writeBlob(
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
  expected?: Measure,
  written?: (fd: number, size: number) => void,
): Promise<Measure> {
  using scratch = new Scratch();
  const draft = join(scratch.path, "blob");
  const digester = new Digester();
  const fd = openSync(draft, "wx+", 0o600);
  try {
    let [size, flushed] = [0, 0];
    for await (const chunk of expected ? verified(source, expected) : digester.through(source)) {
      writeFileSync(fd, chunk);
      size += chunk.length;
      written?.(fd, size);
      if (size - flushed < WRITE_BACK_BYTES) continue;
      // The disk starts now, so that little is left for the sync at the end.
      rawSyscall("sync_file_range", fd, flushed, size - flushed, SYNC_FILE_RANGE_WRITE);
      flushed = size;
    }
    const digest = expected?.digest ?? digester.digest();
    await pin(digest);
    if (!hasBlob(digest)) {
      await promisify(fsync)(fd);
      const directory = storeDirectory("blobs/sha256");
      renameSync(draft, blobPath(digest));
      syncDirectory(directory);
    }
    return { digest, size };
  } finally {
    closeSync(fd);
  }
}
