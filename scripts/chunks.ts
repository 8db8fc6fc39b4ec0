// src/ as scripts that load on demand, each with the bytecode of all its functions.
// Node's own code cache for a single executable covers one script, and only its top level.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { type BuildOptions, build, type Metafile, transform } from "esbuild";
import { DEFAULT_CAPABILITIES } from "../src/sandbox/capabilities.ts";
import { defaultFilter } from "../src/sandbox/seccomp/default-filter.ts";
import { chunkName, HEADS, headNames, linkHeads } from "./heads.ts";
import { ROOT } from "./release-files.ts";
import { type CompiledScript, packScripts, type ScriptPack } from "./script-pack.ts";

export const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: "node",
  target: "node24",
  minifyWhitespace: true,
  minifySyntax: true,
  logLevel: "warning",
} satisfies BuildOptions;

export function constants(): Record<string, string> {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")) as { version: string };
  const { program, flags } = defaultFilter(DEFAULT_CAPABILITIES);
  return {
    CUBBY_VERSION: JSON.stringify(version),
    CUBBY_USUAL_FILTER: JSON.stringify(program.toString("base64")),
    CUBBY_USUAL_FILTER_FLAGS: String(flags),
    "import.meta.url": '"file:///cubby"',
  };
}

function bytecodeOf(source: string): Buffer {
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  setFlagsFromString("--lazy"); // a cache is accepted only under the flags that it was saved under
  return script.createCachedData();
}

/** The loader hands V8 the bytes as they are, so each must be a character. esbuild escapes all but regular expressions. */
function escapeBeyondAscii(code: string): string {
  return code.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

async function compileChunk([name, module]: [string, string]): Promise<CompiledScript> {
  // esbuild splits only ES modules, and only a plain script can have a code cache.
  const { code } = await transform(module, {
    format: "cjs",
    minifyWhitespace: true,
    supported: { "dynamic-import": false },
  });
  const source = `(function(require,module){"use strict";${escapeBeyondAscii(code)}\n})`;
  return { name, source, bytecode: bytecodeOf(source) };
}

export interface Chunks {
  /** The script that the executable starts with. */
  loader: string;
  pack: ScriptPack;
  metafile: Metafile;
}

export async function writeChunks(outDir: string): Promise<Chunks> {
  const entryPoints = ["src/main.ts"];
  const split = { entryPoints, outdir: outDir, format: "esm", splitting: true, write: false, metafile: true } as const;
  const { outputFiles, metafile } = await build({ ...COMMON, ...split, define: constants() });
  const chunks = outputFiles.map(({ path, text }): [string, string] => [chunkName(path), text]);
  const modules = new Map([...chunks, ...(await linkHeads(outputFiles, metafile))]);
  const pack = packScripts(await Promise.all([...modules].map(compileChunk)));
  const loader = join(outDir, "loader.cjs");
  const define = {
    HEAD_NAMES: JSON.stringify(Object.keys(HEADS).map((word) => [word, headNames(word)])),
    PLACES: JSON.stringify(JSON.stringify(pack.places)),
  };
  await build({ ...COMMON, entryPoints: ["scripts/loader.ts"], outfile: loader, format: "cjs", define });
  return { loader, pack, metafile };
}
