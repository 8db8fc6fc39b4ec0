// The files of an archive, kept in a scratch directory, since only the files at its end say what they are.

import { join, posix } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
import { Pacer } from "../../base/pacing.ts";
import { Scratch } from "../../store/scratch.ts";
import { savingTo } from "../blob-writer.ts";
import { type Compression, compressionOf, MAGIC_BYTES } from "../compression.ts";
import { Digester, type Measure } from "../digest.ts";
import type { Entries } from "../tar/entry.ts";
import { blobName } from "./layout.ts";

export interface StagedFile extends Measure {
  path: string;
  compression: Compression | undefined;
}

export type StagedLayer = StagedFile | { absent: string };

const MOST_FILES = 100_000;
const MOST_READ = 64 << 20;
const MOST_LINKS = 8;

export function badArchive(fault: string): CubbyError {
  return new CubbyError("BAD_ARCHIVE", `invalid image archive: ${fault}`, {
    hint: "Give what 'save' wrote, or an OCI layout. For an archive of a root file system, use 'cubby import'.",
  });
}

export class StagedFiles implements AsyncDisposable {
  readonly #scratch = new Scratch();
  /** A link is the name that it leads to. */
  readonly #files = new Map<string, StagedFile | string>();
  #bytesRead = 0;

  [Symbol.asyncDispose](): Promise<void> {
    return this.#scratch[Symbol.asyncDispose]();
  }

  async addAll(entries: Entries, signal: AbortSignal): Promise<void> {
    const pacer = new Pacer(signal);
    let count = 0;
    for await (const { path: name, kind, target = "", content } of pacer.through(entries)) {
      if (++count > MOST_FILES) throw badArchive(`it has more than ${MOST_FILES} files`);
      if (kind === "hardlink") this.#files.set(name, target);
      if (kind === "symlink") this.#files.set(name, posix.resolve("/", posix.dirname(name), target).slice(1));
      if (kind !== "file") continue;
      const path = join(this.#scratch.path, String(count));
      const digester = new Digester();
      let head = Buffer.alloc(0);
      for await (const chunk of savingTo(path, digester.through(pacer.through(content ?? []))))
        if (head.length < MAGIC_BYTES) head = Buffer.concat([head, chunk.subarray(0, MAGIC_BYTES)]);
      this.#files.set(name, { path, digest: digester.digest(), size: digester.size, compression: compressionOf(head) });
    }
  }

  find(name: string): StagedFile | undefined {
    let found = this.#files.get(posix.resolve("/", name).slice(1));
    for (let links = 0; typeof found === "string" && links < MOST_LINKS; links++) found = this.#files.get(found);
    return typeof found === "string" ? undefined : found;
  }

  /** A file that is named by a digest must have it. */
  require(name: string): StagedFile {
    const file = this.find(name);
    if (!file) throw badArchive(`it lacks ${name}`);
    const [, hex] = /^\/?(?:blobs\/sha256\/|(?=\w+\.json$))([0-9a-f]{64})\b/.exec(name) ?? [];
    if (!hex || file.digest === `sha256:${hex}`) return file;
    throw new CubbyError("DIGEST_MISMATCH", `${name} in the archive is corrupt: its digest is ${file.digest}`, {
      hint: "Copy the archive again, or save it once more.",
    });
  }

  /** Tools leave out a layer that they know the store to have, or put an empty file in its place. */
  layer(name: string): StagedLayer {
    return this.find(name)?.size ? this.require(name) : { absent: name };
  }

  requireBlob({ digest }: Measure): StagedFile {
    return this.require(blobName(digest));
  }

  /** For manifests and configurations. */
  read(file: StagedFile, mostBytes: number): Buffer {
    this.#bytesRead += file.size;
    if (file.size > mostBytes) throw badArchive(`a manifest or configuration is larger than ${mostBytes} bytes`);
    if (this.#bytesRead > MOST_READ)
      throw badArchive(`its manifests and configurations come to over ${MOST_READ} bytes`);
    return readFileSync(file.path);
  }
}
