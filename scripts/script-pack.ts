// All of the executable's scripts as one asset, which scripts/loader.ts reads in place. Node touches every asset at each
// start, and V8 copies bytecode that is not aligned.
import { readFileSync, writeFileSync } from "node:fs";

const ALIGNMENT = 8;

export interface CompiledScript {
  name: string;
  bytecode: Buffer;
  source: string;
}

/** Offsets that count from the end of the pack's padding, whose length is its first byte. */
export type Place = [bytecodeStart: number, sourceStart: number, end: number];

export interface ScriptPack {
  bytes: Buffer;
  places: Record<string, Place>;
}

export function packScripts(scripts: CompiledScript[]): ScriptPack {
  const parts: Buffer[] = [Buffer.alloc(ALIGNMENT, ALIGNMENT)];
  const places: Record<string, Place> = {};
  let size = 0;
  for (const { name, bytecode, source } of scripts) {
    const end = size + bytecode.length + source.length;
    const gap = Buffer.alloc(-end & (ALIGNMENT - 1));
    places[name] = [size, size + bytecode.length, end];
    parts.push(bytecode, Buffer.from(source, "latin1"), gap);
    size = end + gap.length;
  }
  return { bytes: Buffer.concat(parts), places };
}

/** Shortens the padding to suit the place that the pack was given in the executable. */
export function alignPack(executable: string, { bytes }: ScriptPack): void {
  const file = readFileSync(executable);
  const start = file.indexOf(bytes);
  const padding = ALIGNMENT - (start % ALIGNMENT);
  file.writeUInt8(padding, start);
  bytes.copy(file, start + padding, ALIGNMENT);
  writeFileSync(executable, file);
}
