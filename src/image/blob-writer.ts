import { closeSync } from "node:fs";
import { join } from "node:path";
import type { Context } from "../base/context.ts";
import { openSync, renameSync } from "../base/fs.ts";
import { Pacer } from "../base/pacing.ts";
import { storeDirectory } from "../store/paths.ts";
import { Scratch } from "../store/scratch.ts";
import { scoped } from "../sys/descriptors.ts";
import { openPath } from "../sys/files.ts";
import { blockingSyscall, rawSyscall } from "../sys/syscall.ts";
import { blobPath, hasBlob } from "./blobs.ts";
import { Digester, type Measure, verified } from "./digest.ts";
import { extendFile } from "./holes.ts";
import { pin } from "./lease.ts";
import type { Digest } from "./oci.ts";

/** Called as the temporary file grows, for a reader that follows it. */
type Written = (fd: number, size: number) => void;

const WRITE_BACK_BYTES = 8 << 20;
const SYNC_FILE_RANGE_WRITE = 2;

/** Passes bytes on, and saves them in a new file of a Scratch. */
export async function* savingTo(
  path: string,
  source: AsyncIterable<Buffer>,
  written?: Written,
): AsyncGenerator<Buffer> {
  const fd = openSync(path, "wx+", 0o600);
  try {
    let [size, flushed] = [0, 0];
    for await (const chunk of source) {
      extendFile(fd, chunk, size);
      size += chunk.length;
      written?.(fd, size);
      if (size - flushed >= WRITE_BACK_BYTES) {
        // The disk starts now, so that little is left for the sync at the end.
        rawSyscall("sync_file_range", fd, flushed, size - flushed, SYNC_FILE_RANGE_WRITE);
        flushed = size;
      }
      yield chunk;
    }
  } finally {
    closeSync(fd);
  }
}

async function sync(path: string): Promise<void> {
  using file = scoped(openPath(path, 0));
  await blockingSyscall("fsync", file.fd);
}

/** Moves a temporary file, whose digest the caller has measured, into the store, and pins it. */
export async function commitBlob(context: Context, path: string, digest: Digest): Promise<void> {
  await pin(context, digest);
  if (hasBlob(digest)) return;
  await sync(path);
  const directory = storeDirectory("blobs/sha256");
  renameSync(path, blobPath(digest));
  await sync(directory);
}

/** Stores and pins a blob. With `expected`, content of any other size or digest is refused and leaves nothing. */
export async function writeBlob(
  context: Context,
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
  expected?: Measure,
  written?: Written,
): Promise<Measure> {
  using scratch = new Scratch();
  const path = join(scratch.path, "blob");
  const digester = new Digester();
  const checked = expected ? verified(source, expected) : digester.through(source);
  for await (const _chunk of new Pacer(context.signal).through(savingTo(path, checked, written)));
  const { digest, size } = expected ?? { digest: digester.digest(), size: digester.size };
  await commitBlob(context, path, digest);
  return { digest, size };
}
