// From the flags of `compose` to its project.
import { environmentEntries } from "../../base/environment.ts";
import { readFileSync, workingDirectory } from "../../base/fs.ts";
import { decodeText } from "../../base/text.ts";
import { pairsOf } from "../../base/values.ts";
import type { ProjectOptions } from "../../compose/model/types.ts";
import type { ProjectFlags } from "./project-flags.ts";

export function projectOptions(flags: ProjectFlags): ProjectOptions {
  return {
    files: flags.file,
    name: flags["project-name"],
    profiles: flags.profile,
    envFiles: flags["env-file"],
    projectDirectory: flags["project-directory"],
    allResources: flags["all-resources"],
    readFile: (path) => (path === "-" ? decodeText(readFileSync(0), "stdin") : undefined),
    cwd: workingDirectory(),
    environment: pairsOf(environmentEntries()),
  };
}
