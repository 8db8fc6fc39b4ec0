// The executable's first script: a `require` for the chunks and heads that scripts/chunks.ts has put into it.
import { getRawAsset } from "node:sea";
import { tolerate } from "../src/base/errors.ts";
import { addon } from "../src/sys/addon.ts";
import type { Place } from "./script-pack.ts";

declare const HEAD_NAMES: [word: string, names: string[]][];
/** The JSON of a `Place` by name. A start needs few of them, so it is not parsed whole. */
declare const PLACES: string;

type Providers = Record<string, () => unknown>;

// A command that needs the addon meets the same failure, and reports it.
const native = tolerate(["NO_EXECUTABLE_DIRECTORY", "NO_PROC"], addon);
const { Script } = process.getBuiltinModule("node:vm");

const modules = new Map<string, unknown>();
const heads = new Map(HEAD_NAMES);
const unloadedHeads = heads.get(process.argv[2] ?? "") ?? heads.get("") ?? [];
const providers: Providers = {};

// esbuild writes the whole text wherever PLACES stands, and every start has to scan it.
function placeOf(name: string, places = PLACES): Place {
  const start = places.indexOf("[", places.indexOf(`"${name}"`));
  return JSON.parse(places.slice(start, places.indexOf("]", start) + 1));
}

function compile(name: string): InstanceType<typeof Script> {
  const pack = Buffer.from(getRawAsset("scripts") as ArrayBuffer);
  const scripts = pack.subarray(pack[0]);
  const [start, sourceStart, end] = placeOf(name);
  const bytes = scripts.subarray(sourceStart, end);
  const source = native?.stringInPlace(bytes) ?? bytes.toString("latin1");
  const script = new Script(source, { filename: name, cachedData: scripts.subarray(start, sourceStart) });
  // V8 counts a live buffer as memory in use, and one of this size sets off full collections. The bytes stay.
  pack.buffer.transfer(0);
  return script;
}

function evaluate(name: string): unknown {
  const module = { exports: {} };
  compile(name).runInThisContext()(load, module);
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
