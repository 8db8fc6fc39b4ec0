import type { ErrorCode } from "../../base/error-codes.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import type { Owner } from "../../store/ownership.ts";

export type EntryKind = "file" | "directory" | "symlink" | "hardlink" | "fifo" | "character" | "block";

/** One file on its way between an archive and a directory. Names are byte-safe strings, as in base/bytes.ts. */
export interface Entry extends Owner {
  /** Relative and clean, with no "..". The top directory is "". */
  path: string;
  kind: EntryKind;
  mode: number;
  mtimeNs: bigint;
  size: number;
  /** A symlink's text, or the `path` of the entry that a hard link repeats. */
  target?: string;
  device?: { major: number; minor: number };
  xattrs?: Map<string, Buffer>;
  /** A file's bytes. Valid until the next entry is asked for. */
  content?: AsyncIterable<Buffer> | Iterable<Buffer>;
  /** For a file with holes, its data alone. Read either this or `content`. */
  extents?: AsyncIterable<{ offset: number; bytes: Buffer }>;
  /** Where the same bytes lie, for a reader that can have the kernel copy or share them. Valid as long as `content`. */
  origin?: { dir: number; name: string };
}

export type Entries = AsyncIterable<Entry> | Iterable<Entry>;

/** In a layer, an empty file ".wh.NAME" deletes NAME, and ".wh..wh..opq" hides all that lower layers put beside it. */
export const WHITEOUT_PREFIX = ".wh.";
export const OPAQUE_MARKER = ".wh..wh..opq";

export const TYPE_FLAGS: Record<EntryKind, string> = {
  file: "0",
  hardlink: "1",
  symlink: "2",
  character: "3",
  block: "4",
  directory: "5",
  fifo: "6",
};

export const LONGEST_PATH = 4096;
export const BLOCK = 512;
export const XATTR_RECORD = "SCHILY.xattr.";

export function paddingAfter(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

export function damaged(reason: string): CubbyError {
  return new CubbyError("BAD_ARCHIVE", `invalid tar archive: ${reason}`, {
    hint: "Check that the file is a whole tar archive.",
  });
}

export function writeFailure(cause: unknown, subject: string): unknown {
  if (cause instanceof CubbyError || !(cause instanceof Error && "errno" in cause)) return cause;
  const { code = "EIO" } = cause as { code?: ErrorCode };
  return new CubbyError(code, `cannot write ${subject}: ${reasonOf(cause)}`, { cause });
}

/** File capabilities of version 3 hold only for one user namespace's root. An image's must hold for any. */
export function portableXattr(key: string, value: Buffer): Buffer {
  if (key !== "security.capability" || value.length !== 24 || value[3] !== 3) return value;
  return Buffer.concat([value.subarray(0, 3), Buffer.of(2), value.subarray(4, 20)]);
}
