// A writer that is killed leaves `.NAME.PID` beside the record that it was replacing.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { tolerate, unlessMissing } from "../sys/errors.ts";
import { storePath } from "./paths.ts";
import { foreignPaths, recordNames } from "./records.ts";

/** Never a folder that a container or the user can write to. */
function recordFolders(): string[] {
  const each = (kind: string): string[] => recordNames(storePath(kind)).map((name) => join(kind, name));
  return [
    ...["", "images", "host", "gzipped", "manifest-lists", "build/steps", "build/contexts"],
    ...["containers", "volumes", "networks"].flatMap(each),
    ...each("networks").map((network) => join(network, "members")),
  ];
}

export function sweepDrafts(): void {
  const foreign = tolerate(["DAMAGED_RECORD"], foreignPaths);
  for (const folder of recordFolders()) {
    for (const name of unlessMissing(() => readdirSync(storePath(folder))) ?? []) {
      const draft = folder ? /^\..+\.(\d+)$/ : /^\.(?:format|[\w.-]+\.json)\.(\d+)$/;
      const pid = draft.exec(name)?.[1];
      const path = storePath(join(folder, name));
      if (pid && !existsSync(`/proc/${pid}`) && !foreign?.has(path)) rmSync(path, { force: true });
    }
  }
}
