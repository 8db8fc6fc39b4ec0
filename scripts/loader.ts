// The executable's first script: a `require` for the chunks and heads that scripts/chunks.ts has put into it.
import { getRawAsset } from "node:sea";
import { leaveBootFlags } from "../src/sys/v8-flags.ts";

declare const HEAD_NAMES: [word: string, names: string[]][];

type Providers = Record<string, () => unknown>;

leaveBootFlags();
const { Script } = process.getBuiltinModule("node:vm");

const HEADER_BYTES = 8;
const modules = new Map<string, unknown>();
const heads = new Map(HEAD_NAMES);
const unloadedHeads = heads.get(process.argv[2] ?? "") ?? heads.get("") ?? [];
const providers: Providers = {};

function evaluate(name: string): unknown {
  const module = { exports: {} };
  const chunk = Buffer.from(getRawAsset(name) as ArrayBuffer);
  const sourceStart = HEADER_BYTES + chunk.readUInt32LE();
  const options = { filename: name, cachedData: chunk.subarray(HEADER_BYTES, sourceStart) };
  new Script(chunk.toString("utf8", sourceStart), options).runInThisContext()(load, module);
  return module.exports;
}

function loadNextHead(): void {
  const name = unloadedHeads.shift();
  if (name) Object.assign(providers, (evaluate(name) as { chunks: Providers }).chunks);
}

function load(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  if (!providers[name]) loadNextHead();
  if (!modules.has(name)) modules.set(name, providers[name]?.() ?? evaluate(name));
  return modules.get(name);
}

// The first head starts src/main.ts, which loads nothing more before this script has ended.
loadNextHead();
