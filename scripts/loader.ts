// The executable's first script: a `require` for the chunks that scripts/chunks.ts has put into it.
import { getRawAsset } from "node:sea";
import { Script } from "node:vm";

const HEADER_BYTES = 8;
const modules = new Map<string, { exports: unknown }>();

function load(name: string): unknown {
  if (!name.startsWith("./")) return process.getBuiltinModule(name) ?? require(name);
  let module = modules.get(name);
  if (!module) {
    module = { exports: {} };
    modules.set(name, module);
    const chunk = Buffer.from(getRawAsset(name) as ArrayBuffer);
    const sourceStart = HEADER_BYTES + chunk.readUInt32LE();
    const options = { filename: name, cachedData: chunk.subarray(HEADER_BYTES, sourceStart) };
    new Script(chunk.toString("utf8", sourceStart), options).runInThisContext()(load, module);
  }
  return module.exports;
}

load("./main.js");
