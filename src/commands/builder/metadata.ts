// The files that tell a script what a build made.
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { rmSync, statSync, writeFileSync } from "../../base/fs.ts";
import type { BuildResult } from "../../build/outputs.ts";

export function metadataOf({ imageId, images, manifest, tags }: BuildResult): object {
  return {
    "containerimage.config.digest": images.length === 1 ? imageId : undefined,
    "containerimage.descriptor": manifest,
    "containerimage.digest": manifest?.digest ?? imageId,
    "image.name": tags.join() || undefined,
  };
}

/** Tries the file before the build, and leaves none, so that a failed build cannot be mistaken for an earlier one. */
export function checkResultFile(path: string | undefined): void {
  try {
    if (!path || statSync(path, { throwIfNoEntry: false })?.isFile() === false || /^\/(dev|proc)\//.test(path)) return;
    writeFileSync(path, "");
    rmSync(path);
  } catch (cause) {
    throw new CubbyError("OUTPUT_FAILED", `cannot write ${path}: ${reasonOf(cause)}`, {
      hint: "Check the path.",
      cause,
    });
  }
}
