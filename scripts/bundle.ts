// Writes dist/cubby: Node, one script made by esbuild, and the programs of native/, joined by pkg.
import { chmodSync, readFileSync, renameSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { DEFAULT_CAPABILITIES } from "../src/runtime/sandbox/capabilities.ts";
import { defaultFilter } from "../src/runtime/seccomp/default-filter.ts";
import { compileNative } from "./native.ts";

const ROOT = join(import.meta.dirname, "..");
const PARTS = join(ROOT, "dist/parts");

async function bundleScript(): Promise<string> {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")) as { version: string };
  const outfile = join(PARTS, "cubby.cjs");
  await build({
    entryPoints: [join(ROOT, "src/main.ts")],
    outfile,
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node24",
    minifyWhitespace: true,
    minifySyntax: true,
    // A script with a code cache cannot use import().
    supported: { "dynamic-import": false },
    define: {
      CUBBY_VERSION: JSON.stringify(version),
      CUBBY_USUAL_FILTER: JSON.stringify(defaultFilter(DEFAULT_CAPABILITIES).program.toString("base64")),
      "import.meta.url": '"file:///cubby"',
    },
    logLevel: "warning",
  });
  return outfile;
}

/** pkg's classic mode downloads a patched Node. Its SEA mode takes ours, but is not public API: keep pkg pinned. */
async function writeExecutable(script: string, assets: Record<string, string>): Promise<void> {
  const sea = createRequire(import.meta.url)("@yao-pkg/pkg/lib-es5/sea.js").default;
  const output = join(PARTS, "cubby");
  await sea(script, {
    nodePath: process.execPath,
    targets: [{ nodeRange: "node24", platform: "linux", arch: process.arch, output }],
    seaConfig: {
      useCodeCache: true,
      assets,
      execArgv: ["--disable-sigusr1", "--no-warnings"],
      execArgvExtension: "none", // the caller's NODE_OPTIONS are not meant for Cubby
    },
  });
  chmodSync(output, 0o755);
  renameSync(output, join(ROOT, "dist/cubby"));
}

try {
  const [script, assets] = await Promise.all([bundleScript(), compileNative(PARTS)]);
  await writeExecutable(script, assets);
  console.error("Wrote dist/cubby");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
