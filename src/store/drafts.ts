// A writer that is killed leaves `.NAME.PID` beside the record that it was replacing.

import { join } from "node:path";
import { tolerate, unlessMissing } from "../base/errors.ts";
import { existsSync, readdirSync, rmSync } from "../base/fs.ts";
import { storePath } from "./paths.ts";
import { foreignPaths, recordNames } from "./records.ts";

/** Never a directory that a container or the user can write to. */
function recordDirectories(): string[] {
  const each = (kind: string): string[] => recordNames(storePath(kind)).map((name) => join(kind, name));
  return [
    ...["", "images", "host", "gzipped", "manifest-lists", "build", "build/steps", "build/contexts"],
    ...["containers", "volumes", "networks"].flatMap(each),
    ...each("networks").map((network) => join(network, "members")),
  ];
}

export function sweepDrafts(): void {
  const foreign = tolerate(["DAMAGED_RECORD"], foreignPaths);
  for (const directory of recordDirectories()) {
    for (const name of unlessMissing(() => readdirSync(storePath(directory))) ?? []) {
      const draft = directory ? /^\..+\.(\d+)$/ : /^\.(?:format|[\w.-]+\.json)\.(\d+)$/;
      const pid = draft.exec(name)?.[1];
      const path = storePath(join(directory, name));
      if (pid && !existsSync(`/proc/${pid}`) && !foreign?.has(path)) rmSync(path, { force: true });
    }
  }
}
