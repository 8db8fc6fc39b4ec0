// JSON files that a reader sees whole or not at all.
import { closeSync, fsyncSync, openSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { warn } from "../sys/diagnostics.ts";
import { CubbyError, hasCode, unlessMissing } from "../sys/errors.ts";

export interface WriteOptions {
  /** False skips the syncs, for what is worthless after a power cut anyway. */
  durable?: boolean;
}

export function syncDirectory(path: string): void {
  const fd = openSync(path, "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

export function writeFileAtomically(
  path: string,
  data: string | Uint8Array,
  { durable = true }: WriteOptions = {},
): void {
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}`);
  try {
    writeFileSync(draft, data, { mode: 0o600, flush: durable });
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
  if (durable) syncDirectory(dirname(path));
}

/** A read-modify-write needs the object's lock around it. */
export function writeRecord(path: string, record: unknown, options?: WriteOptions): void {
  writeFileAtomically(path, `${JSON.stringify(record)}\n`, options);
}

/** Undefined when there is none. */
export function readRecord<T extends object>(path: string): T | undefined {
  const text = unlessMissing(() => readFileSync(path, "utf8"));
  if (text === undefined) return undefined;
  try {
    const record: unknown = JSON.parse(text);
    if (typeof record === "object" && record !== null) return record as T;
  } catch {}
  throw new CubbyError("DAMAGED_RECORD", `the record ${path} is damaged`, {
    hint: "Run 'cubby system check --repair'.",
  });
}

/** The names in a folder of records, without unfinished drafts. */
export function recordNames(directory: string): string[] {
  return (unlessMissing(() => readdirSync(directory)) ?? []).filter((name) => !name.startsWith("."));
}

/** Reads every record of a folder. A damaged one gives a warning and does not hide the others. */
export function readEach<T>(directory: string, read: (name: string) => T | undefined): T[] {
  return recordNames(directory).flatMap((name) => {
    try {
      const record = read(name);
      return record === undefined ? [] : [record];
    } catch (error) {
      if (!(error instanceof CubbyError && hasCode(error, "DAMAGED_RECORD"))) throw error;
      warn(`${error.message}. ${error.hint}`);
      return [];
    }
  });
}
