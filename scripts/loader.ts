// The executable's first script: a `require` for the chunks and heads that scripts/chunks.ts has put into it.
import { getRawAsset } from "node:sea";
import { Script } from "node:vm";

declare const HEAD_WORDS: string[];

const HEADER_BYTES = 8;
const modules = new Map<string, unknown>();

function evaluate(name: string): unknown {
  const module = { exports: {} };
  const chunk = Buffer.from(getRawAsset(name) as ArrayBuffer);
  const sourceStart = HEADER_BYTES + chunk.readUInt32LE();
  const options = { filename: name, cachedData: chunk.subarray(HEADER_BYTES, sourceStart) };
  new Script(chunk.toString("utf8", sourceStart), options).runInThisContext()(load, module);
  return module.exports;
}

function load(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  if (!modules.has(name)) modules.set(name, head.chunks[name]?.() ?? evaluate(name));
  return modules.get(name);
}

// Evaluating a head starts src/main.ts, which loads nothing more before this script has ended.
const word = HEAD_WORDS.find((known) => known === process.argv[2]) ?? "";
const head = evaluate(`./head-${word}.js`) as { chunks: Record<string, () => unknown> };
