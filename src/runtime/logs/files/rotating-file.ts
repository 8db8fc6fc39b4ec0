// A file of lines that moves to PATH.1, PATH.2 and so on as it fills. Its readers take no lock, and rely on two things:
// a file never changes once it has been moved, and each has a later time of modification than the one before it.
import { closeSync, fstatSync, ftruncateSync, readSync } from "node:fs";
import { unlessMissing } from "../../../base/errors.ts";
import { openSync, renameSync, rmSync, writeFileSync } from "../../../base/fs.ts";
import { nowNs } from "../../../base/units.ts";
import { setModifiedAt } from "../../../sys/files.ts";
import { NEWLINE } from "../lines.ts";
import { rotatedFiles, rotatedPath } from "./names.ts";

export interface Rotation {
  mostBytes: number;
  /** With the one being written. */
  mostFiles: number;
  compress: boolean;
}

/** Sees a full file just before it moves, with its final time of modification. */
export type SealListener = (path: string, time: bigint, bytes: number) => void;

export class RotatingFile {
  readonly #path: string;
  readonly #rotation: Rotation;
  readonly #onSealed: SealListener;
  #fd: number | undefined;
  #size = 0;
  #lastSealed = 0n;
  #rotations = 0;
  #compressing: Promise<void> | undefined;

  constructor(path: string, rotation: Rotation, onSealed: SealListener) {
    this.#onSealed = onSealed;
    this.#path = path;
    this.#rotation = rotation;
    this.#open();
  }

  #open(): number {
    const fd = openSync(this.#path, "a+", 0o600);
    const last = Buffer.of(NEWLINE);
    this.#fd = fd;
    this.#size = fstatSync(fd).size;
    if (this.#size > 0) readSync(fd, last, 0, 1, this.#size - 1);
    // A crash can leave half a line, which must not spoil the next.
    if (last[0] !== NEWLINE) this.#write(fd, Buffer.of(NEWLINE));
    return fd;
  }

  #write(fd: number, lines: Buffer): void {
    try {
      writeFileSync(fd, lines);
      this.#size += lines.length;
    } catch {
      // The disk is full. The lines are lost, and the container goes on.
      ftruncateSync(fd, Math.min(this.#size, fstatSync(fd).size));
    }
  }

  /** Takes whole lines, and never throws. */
  append(lines: Buffer): void {
    const { mostBytes } = this.#rotation;
    try {
      for (let rest = lines; rest.length > 0; ) {
        if (this.#fd !== undefined && this.#size >= mostBytes) this.#rotate(this.#fd);
        const fd = this.#fd ?? this.#open();
        const room = Math.max(1, mostBytes - this.#size);
        const size = room < rest.length ? rest.indexOf(NEWLINE, room - 1) + 1 : rest.length;
        this.#write(fd, rest.subarray(0, size));
        rest = rest.subarray(size);
      }
    } catch {
      // No file could be made. The next lines try again.
    }
  }

  #seal(fd: number): void {
    const now = nowNs();
    this.#lastSealed = now > this.#lastSealed ? now : this.#lastSealed + 1000n;
    setModifiedAt(fd, "", this.#lastSealed);
    const { mtimeNs } = fstatSync(fd, { bigint: true });
    this.#fd = undefined;
    closeSync(fd);
    this.#onSealed(this.#path, mtimeNs, this.#size);
  }

  #rotate(fd: number): void {
    this.#seal(fd);
    for (const file of [...rotatedFiles(this.#path).reverse(), { index: 0, compressed: false }]) {
      const from = rotatedPath(this.#path, file);
      if (file.index + 1 >= this.#rotation.mostFiles) rmSync(from, { force: true });
      else unlessMissing(() => renameSync(from, rotatedPath(this.#path, { ...file, index: file.index + 1 })));
    }
    this.#rotations++;
    if (this.#rotation.compress) this.#compressing ??= this.#compress();
  }

  async #compress(): Promise<void> {
    const { compressRotated } = await import("./compress.ts");
    // A file that cannot be compressed is as good a log as any.
    await compressRotated(this.#path, () => this.#rotations).catch(() => {});
    this.#compressing = undefined;
  }

  /** With `isLast`, the log is about to be deleted, and so its last file is sealed too. */
  async close(isLast = false): Promise<void> {
    const fd = this.#fd;
    if (fd !== undefined && isLast && this.#rotations > 0) this.#seal(fd);
    else if (fd !== undefined) closeSync(fd);
    await this.#compressing;
  }
}
