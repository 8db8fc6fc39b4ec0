// Has Cubby build its own image, in a store of its own. The same executable and packages give the same bytes.
import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DIST, VERSION } from "../release-files.ts";
import { imagePackages } from "./packages.ts";
import { writeRoot } from "./root.ts";

export const IMAGE_NAME = `cubby:${VERSION}`;

/** The archive is an OCI layout, which `docker load` also reads. */
export function buildImage(archive: string): void {
  const [directory, mask] = [mkdtempSync(join(tmpdir(), "cubby-image-")), process.umask(0o022)];
  const context = join(directory, "context");
  const env = { SOURCE_DATE_EPOCH: "0", ...process.env, CUBBY_HOME: join(directory, "store") };
  const cubby = (...args: string[]) => spawnSync(join(DIST, "cubby"), args, { env, encoding: "utf8" });
  try {
    writeRoot(join(context, "root"), imagePackages());
    for (const name of ["cubby", "LICENSES.txt"]) copyFileSync(join(DIST, name), join(context, name));
    const output = `type=docker,"dest=${archive.replaceAll('"', '""')}",rewrite-timestamp=true`;
    const flags = ["-f", join(import.meta.dirname, "Dockerfile"), "-t", IMAGE_NAME, `--build-arg=VERSION=${VERSION}`];
    const { status, stderr } = cubby("build", ...flags, "--output", output, context);
    if (status !== 0) throw new Error(`The image could not be built:\n${stderr}`);
    chmodSync(archive, 0o644);
  } finally {
    cubby("system", "reset", "--force");
    rmSync(directory, { recursive: true, force: true });
    process.umask(mask);
  }
}
