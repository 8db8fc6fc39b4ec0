import { hasCode } from "../../base/errors.ts";
import { rmSync } from "../../base/fs.ts";
import type { Fault } from "../../store/faults.ts";
import { storePath } from "../../store/paths.ts";
import { recordNames } from "../../store/records.ts";
import { blobPath, streamBlob } from "../blobs.ts";
import { measure } from "../digest.ts";
import type { Digest } from "../oci.ts";

export function storedBlobs(): Digest[] {
  return recordNames(storePath("blobs/sha256")).map((hex): Digest => `sha256:${hex}`);
}

async function isCorrupt(digest: Digest): Promise<boolean> {
  try {
    return (await measure(streamBlob(digest))).digest !== digest;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return false; // collected meanwhile
    if (hasCode(error, "EIO", "EISDIR")) return true;
    throw error;
  }
}

/** Notes each corrupt blob in `corrupt`, for the checks that follow. */
export async function* checkBlobs(corrupt: Set<Digest>): AsyncGenerator<Fault> {
  for (const digest of storedBlobs()) {
    if (!(await isCorrupt(digest))) continue;
    corrupt.add(digest);
    const repair = (): string => {
      rmSync(blobPath(digest), { force: true, recursive: true });
      return "removed, so that a pull or a load can replace it";
    };
    yield { problem: `the blob ${digest} does not match its digest`, repair };
  }
}
