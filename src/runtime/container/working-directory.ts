import { CubbyError, reasonOf } from "../../base/errors.ts";
import { scoped } from "../../sys/descriptors.ts";
import type { Root } from "../../sys/root.ts";

export function makeWorkingDirectory(root: Root, path: string): void {
  try {
    using _directory = scoped(root.makeDirectories(path));
  } catch (cause) {
    throw new CubbyError("BAD_WORKDIR", `cannot make the working directory ${path}: ${reasonOf(cause)}`, {
      hint: "Choose another with -w.",
    });
  }
}
