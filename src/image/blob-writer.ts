import { closeSync, fsync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { storeDirectory } from "../store/paths.ts";
import { syncDirectory } from "../store/records.ts";
import { Scratch } from "../store/scratch.ts";
import { CubbyError } from "../sys/errors.ts";
import { blobPath, hasBlob } from "./blobs.ts";
import { Digester } from "./digest.ts";
import { pin } from "./lease.ts";
import type { Digest } from "./oci.ts";

export interface Measure {
  digest: Digest;
  size: number;
}

function mismatch(expected: Measure, found: string): CubbyError {
  return new CubbyError("DIGEST_MISMATCH", `blob ${expected.digest} is corrupt: ${found}`, {
    hint: "Try again; if it fails the same way, the copy at the source is damaged.",
  });
}

/** Stores and pins a blob. With `expected`, content of any other size or digest is refused and leaves nothing. */
export async function writeBlob(
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
  expected?: Measure,
): Promise<Measure> {
  using scratch = new Scratch();
  const draft = join(scratch.path, "blob");
  const digester = new Digester();
  const fd = openSync(draft, "wx", 0o600);
  try {
    for await (const chunk of source) {
      digester.add(chunk);
      if (expected && digester.size > expected.size)
        throw mismatch(expected, `it is longer than ${expected.size} bytes`);
      writeFileSync(fd, chunk);
    }
    const digest = digester.digest();
    if (expected && digest !== expected.digest) throw mismatch(expected, `its content has the digest ${digest}`);
    await pin(digest);
    if (!hasBlob(digest)) {
      await promisify(fsync)(fd);
      const directory = storeDirectory("blobs/sha256");
      renameSync(draft, blobPath(digest));
      syncDirectory(directory);
    }
    return { digest, size: digester.size };
  } finally {
    closeSync(fd);
  }
}
