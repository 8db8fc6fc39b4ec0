// Writes dist/cubby: Node, the scripts made by esbuild, and the programs of native/, joined by pkg.
import { chmodSync, renameSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { writeChunks } from "./chunks.ts";
import { compileNative } from "./native.ts";
import { writeReleaseNotices } from "./release-notices.ts";

const ROOT = join(import.meta.dirname, "..");
const PARTS = join(ROOT, "dist/parts");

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
  const [chunks, programs] = await Promise.all([writeChunks(PARTS), compileNative(PARTS)]);
  await writeExecutable(chunks.loader, { ...chunks.assets, ...programs });
  writeReleaseNotices(Object.keys(chunks.metafile.inputs));
  console.error("Wrote dist/cubby, dist/cubby.sha256 and dist/LICENSES.txt");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
