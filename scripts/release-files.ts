// The names and checksums of what a release holds.
import { hash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT: string = join(import.meta.dirname, "..");
export const DIST: string = join(ROOT, "dist");
export const VERSION: string = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version;

/** The architecture as images name it. */
export const ARCHITECTURE: string = process.arch === "x64" ? "amd64" : process.arch;

export function releaseName(): string {
  return `cubby-${VERSION}-linux-${ARCHITECTURE}`;
}

/** Writes NAME.sha256 beside the file NAME of dist/, as sha256sum does. */
export function writeChecksum(name: string): void {
  writeFileSync(join(DIST, `${name}.sha256`), `${hash("sha256", readFileSync(join(DIST, name)))}  ${name}\n`);
}
