import { CubbyError } from "../../base/errors.ts";
import type { Project, ProjectOptions } from "./types.ts";

export function loadProject(options: ProjectOptions): Project {
  throw new CubbyError("UNSUPPORTED", `cannot read the Compose files of ${options.cwd} yet`);
}
