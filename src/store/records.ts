// JSON files that a reader sees whole or not at all.
import { closeSync, fsyncSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { warn } from "../base/diagnostics.ts";
import { CubbyError, hasCode, tolerate, unlessMissing } from "../base/errors.ts";
import { existsSync, openSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "../base/fs.ts";
import { FOREIGN_FILE } from "./initialize.ts";
import { storePath } from "./paths.ts";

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
    // To a prune in another pid namespace, the draft looks abandoned.
    const wasSwept = hasCode(error, "ENOENT") && (error as NodeJS.ErrnoException).syscall === "rename";
    if (!wasSwept) throw error;
    writeFileAtomically(path, data, { durable });
  }
  if (durable) syncDirectory(dirname(path));
}

/** A read-modify-write needs the object's lock around it. */
export function writeRecord(path: string, record: unknown, options?: WriteOptions): void {
  writeFileAtomically(path, `${JSON.stringify(record)}\n`, options);
}

/** What a record must have, so that JSON of another shape counts as damage too. */
export type Shape<T> = { [Field in keyof T]?: "string" | "number" | "object" | "array" };

export function hasShape<T extends object>(value: unknown, shape: Shape<T> = {}): value is T {
  if (typeof value !== "object" || value === null) return false;
  for (const name in shape) {
    const field = (value as T)[name];
    if (field === null || (Array.isArray(field) ? "array" : typeof field) !== shape[name]) return false;
  }
  return true;
}

export function damagedRecord(path: string): CubbyError {
  return new CubbyError("DAMAGED_RECORD", `the record ${path} is damaged`, {
    hint: "Run 'cubby system check --repair'.",
  });
}

/** Given as a string, the encoding would be copied into new options for every file. */
const AS_TEXT = { encoding: "utf8" } as const;

/** Undefined when there is none. */
export function readRecord<T extends object>(path: string, shape?: Shape<T>): T | undefined {
  const text = unlessMissing(() => readFileSync(path, AS_TEXT));
  if (text === undefined) return undefined;
  try {
    const record: unknown = JSON.parse(text);
    if (hasShape(record, shape)) return record;
  } catch {}
  throw damagedRecord(path);
}

/** For a record that comes and goes with its directory, so that a directory without it is damaged. */
export function readDirectoryRecord<T extends object>(path: string, shape: Shape<T>): T | undefined {
  // The directory may have arrived since the first reading.
  for (const _reading of [1, 2]) {
    const record = readRecord(path, shape);
    if (record || !existsSync(dirname(path))) return record;
  }
  throw damagedRecord(path);
}

export function isDamaged(read: () => unknown): boolean {
  return tolerate(["DAMAGED_RECORD"], () => [read()]) === undefined;
}

let foreign: Set<string> | undefined;

/** What the directory held before it was a store. */
export function foreignPaths(): Set<string> {
  foreign ??= new Set(
    Object.values(readRecord<string[]>(storePath(FOREIGN_FILE)) ?? []).map((path) => storePath(path)),
  );
  return foreign;
}

/** The names in a directory of the store, without unfinished drafts and without the user's own files. */
export function recordNames(directory: string): string[] {
  const names = (unlessMissing(() => readdirSync(directory)) ?? []).filter((name) => !name.startsWith("."));
  const others = names.length > 0 ? tolerate(["DAMAGED_RECORD"], foreignPaths) : undefined;
  return others?.has(directory) ? names.filter((name) => !others.has(`${directory}/${name}`)) : names;
}

/** Reads every record of a directory. A damaged one gives a warning and does not hide the others. */
export function readEach<T>(directory: string, read: (name: string) => T | undefined): T[] {
  const records: T[] = [];
  for (const name of recordNames(directory)) {
    try {
      const record = read(name);
      if (record !== undefined) records.push(record);
    } catch (error) {
      if (!(error instanceof CubbyError && hasCode(error, "DAMAGED_RECORD"))) throw error;
      warn(`${error.message}. ${error.hint}`);
    }
  }
  return records;
}
