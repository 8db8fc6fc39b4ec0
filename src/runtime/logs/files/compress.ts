import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import {
  createReadStream,
  createWriteStream,
  existsSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
} from "../../../base/fs.ts";
import { AT_FDCWD, setModifiedAt } from "../../../sys/files.ts";
import { rotatedFiles, rotatedPath } from "./names.ts";

/** Compresses rotated files until none is left. The log goes on rotating meanwhile: `rotations` says how far. */
export async function compressRotated(path: string, rotations: () => number): Promise<void> {
  const draft = `${path}.tmp`;
  try {
    for (;;) {
      const file = rotatedFiles(path).find(({ compressed }) => !compressed);
      if (!file) return;
      const before = rotations();
      const source = createReadStream("", { fd: openSync(rotatedPath(path, file), "r") });
      await pipeline(source, createGzip({ level: 1, chunkSize: 64 << 10 }), createWriteStream(draft, { mode: 0o600 }));
      const index = file.index + rotations() - before;
      const plain = rotatedPath(path, { index, compressed: false });
      if (!existsSync(plain)) continue;
      setModifiedAt(AT_FDCWD, draft, statSync(plain, { bigint: true }).mtimeNs);
      renameSync(draft, rotatedPath(path, { index, compressed: true }));
      rmSync(plain);
    }
  } finally {
    rmSync(draft, { force: true });
  }
}
