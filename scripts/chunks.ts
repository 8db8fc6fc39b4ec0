// src/ as scripts that load on demand, each with the bytecode of all its functions.
// Node's own code cache for a single executable covers one script, and only its top level.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { type BuildOptions, build, type Metafile, transform } from "esbuild";
import { DEFAULT_CAPABILITIES } from "../src/runtime/sandbox/capabilities.ts";
import { defaultFilter } from "../src/runtime/seccomp/default-filter.ts";
import { chunkName, HEADS, headNames, linkHeads } from "./heads.ts";

const ROOT = join(import.meta.dirname, "..");

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: "node",
  target: "node24",
  minifyWhitespace: true,
  minifySyntax: true,
  logLevel: "warning",
} satisfies BuildOptions;

function constants(): Record<string, string> {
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

/** Lays a chunk out as scripts/loader.ts reads it. */
async function packChunk(module: string): Promise<Buffer> {
  // esbuild splits only ES modules, and only a plain script can have a code cache.
  const { code } = await transform(module, {
    format: "cjs",
    minifyWhitespace: true,
    supported: { "dynamic-import": false },
  });
  const source = Buffer.from(`(function(require,module){"use strict";${code}\n})`);
  const header = Buffer.alloc(8);
  const bytecode = bytecodeOf(source.toString());
  header.writeUInt32LE(bytecode.length);
  return Buffer.concat([header, bytecode, source]);
}

export interface Chunks {
  /** The script that the executable starts with. */
  loader: string;
  /** Each chunk's file by the name that it is imported by. */
  assets: Record<string, string>;
  metafile: Metafile;
}

export async function writeChunks(outDir: string): Promise<Chunks> {
  const outdir = join(outDir, "chunks");
  rmSync(outdir, { recursive: true, force: true });
  mkdirSync(outdir, { recursive: true });
  const entryPoints = ["src/main.ts"];
  const split = { entryPoints, outdir, format: "esm", splitting: true, write: false, metafile: true } as const;
  const { outputFiles, metafile } = await build({ ...COMMON, ...split, define: constants() });
  const chunks = outputFiles.map(({ path, text }): [string, string] => [chunkName(path), text]);
  const modules = new Map([...chunks, ...(await linkHeads(outputFiles, metafile))]);
  await Promise.all([...modules].map(async ([name, text]) => writeFileSync(join(outdir, name), await packChunk(text))));
  const loader = join(outDir, "loader.cjs");
  const define = { HEAD_NAMES: JSON.stringify(Object.keys(HEADS).map((word) => [word, headNames(word)])) };
  await build({ ...COMMON, entryPoints: ["scripts/loader.ts"], outfile: loader, format: "cjs", define });
  return { loader, assets: Object.fromEntries(modules.keys().map((name) => [name, join(outdir, name)])), metafile };
}
