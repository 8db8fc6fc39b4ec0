// Writes the release archive of dist/cubby and its licences. xz does the compressing: zstd and gzip leave it much larger.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { create } from "tar";
import { requirePrograms } from "./debian-packages.ts";
import { DIST, releaseName, writeChecksum } from "./release-files.ts";

/** The branch filter makes machine code more compressible. Fixed blocks give the same bytes with any number of threads. */
const XZ_FLAGS = [
  ...(process.arch === "x64" ? ["--x86"] : []),
  "--lzma2=preset=5",
  "--block-size=32MiB",
  "--threads=0",
];

async function writeArchive(name: string): Promise<void> {
  const draft = join(DIST, "parts", name);
  const output = openSync(draft, "w");
  const xz = spawn("xz", XZ_FLAGS, { stdio: ["pipe", output, "inherit"] });
  closeSync(output);
  const files = create({ cwd: DIST, portable: true, mtime: new Date(0) }, ["cubby", "LICENSES.txt"]);
  const [[status]] = await Promise.all([once(xz, "exit"), pipeline(files, xz.stdin as NodeJS.WritableStream)]);
  if (status !== 0) throw new Error(`xz failed, so there is no ${name}. dist/cubby is complete.`);
  renameSync(draft, join(DIST, name));
  writeChecksum(name);
}

try {
  const name = `${releaseName()}.tar.xz`;
  requirePrograms({ xz: "xz-utils" });
  await writeArchive(name);
  console.error(`Wrote dist/${name} (${(statSync(join(DIST, name)).size / 1e6).toFixed(1)} MB) and its checksum`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
