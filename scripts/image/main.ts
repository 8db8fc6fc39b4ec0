// Writes the image for CI jobs into dist/.
import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { DIST, ROOT, releaseName, writeChecksum } from "../release-files.ts";
import { buildImage, IMAGE_NAME } from "./build.ts";

/** V8's bytecode differs from one bundling to the next, so an executable that is up to date is kept. */
function isExecutableCurrent(): boolean {
  const timeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const sources = ["src", "native", "scripts"].flatMap((directory) =>
    readdirSync(join(ROOT, directory), { recursive: true, encoding: "utf8" }).map((path) => join(directory, path)),
  );
  const built = timeOf(join(DIST, "cubby"));
  return [...sources, "package-lock.json"].every((path) => timeOf(join(ROOT, path)) < built);
}

try {
  const name = `${releaseName()}-image.tar`;
  if (!isExecutableCurrent()) execFileSync(process.execPath, [join(ROOT, "scripts/bundle.ts")], { stdio: "inherit" });
  buildImage(join(DIST, name));
  writeChecksum(name);
  console.error(`Wrote dist/${name}, which holds the image ${IMAGE_NAME}, and its checksum`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
