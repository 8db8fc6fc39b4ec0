// Writes dist/cubby: Node, the scripts made by esbuild, and the programs of native/, joined by pkg.
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeChunks } from "./chunks.ts";
import { joinExecutable } from "./executable.ts";
import { compileNative } from "./native.ts";
import { ROOT } from "./release-files.ts";
import { writeReleaseNotices } from "./release-notices.ts";
import { alignPack } from "./script-pack.ts";

const PARTS = join(ROOT, "dist/parts");

try {
  const [chunks, programs] = await Promise.all([writeChunks(PARTS), compileNative(PARTS)]);
  const [scripts, draft] = [join(PARTS, "scripts"), join(PARTS, "cubby")];
  writeFileSync(scripts, chunks.pack.bytes);
  await joinExecutable(chunks.loader, { scripts, ...programs }, draft);
  alignPack(draft, chunks.pack);
  renameSync(draft, join(ROOT, "dist/cubby"));
  writeReleaseNotices(Object.keys(chunks.metafile.inputs));
  console.error("Wrote dist/cubby, dist/cubby.sha256 and dist/LICENSES.txt");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
