// id-map.json: the ids that the store was last used with, and what belongs to ids that have gone since.

import { warn } from "../base/diagnostics.ts";
import { tolerate } from "../base/errors.ts";
import { existsSync } from "../base/fs.ts";
import { type IdMap, type IdRange, idMapKey, isSingleId } from "../sys/id-map.ts";
import { MIGRATION_DUE, storePath } from "./paths.ts";
import { readRecord, recordNames, writeRecord } from "./records.ts";

interface History {
  map: IdMap;
  /** Earlier maps, each with the containers and volumes that there were when it went. */
  lost: { map: IdMap; directories: string[] }[];
}

/** The directories of the store whose files cannot be made again from blobs. */
export function directoriesWithOwners(): string[] {
  return ["containers", "volumes"].flatMap((kind) => recordNames(storePath(kind)).map((name) => `${kind}/${name}`));
}

function includes(now: IdMap, before: IdMap): boolean {
  const within = (ranges: IdRange[]) => (old: IdRange) =>
    ranges.some((range) => range.inside === old.inside && range.outside === old.outside && range.count >= old.count);
  return isSingleId(before) || (before.uids.every(within(now.uids)) && before.gids.every(within(now.gids)));
}

function describeLoss(lost: IdMap, now: IdMap, problem: string | undefined, count: number): string {
  const range = lost.uids.at(-1);
  const cause =
    problem ?? (isSingleId(now) ? "/etc/subuid or /etc/subgid no longer lists them" : "you have others now");
  const effect =
    count > 0
      ? `Nothing is lost, but in ${count} older containers and volumes, files that are not root's are out of reach until they are back.`
      : "Cubby goes on without them.";
  return `your subordinate ids ${range?.outside}:${range?.count} are gone: ${cause}. ${effect}`;
}

export function hasUsedNamespace(): boolean {
  return existsSync(storePath("id-map.json"));
}

/** For whoever makes the user namespace. `problem` says why a range that the host promises could not be used. */
export function noteIdMap(map: IdMap, problem?: string): void {
  const path = storePath("id-map.json");
  const before = tolerate(["DAMAGED_RECORD"], () => readRecord<History>(path));
  const changed = !before || idMapKey(before.map) !== idMapKey(map);
  const candidates = [
    ...(before?.lost ?? []),
    ...(before && changed ? [{ map: before.map, directories: directoriesWithOwners() }] : []),
  ];
  const gone = candidates
    .filter((entry) => !includes(map, entry.map))
    .map((entry) => ({
      ...entry,
      directories: entry.directories.filter((directory) => existsSync(storePath(directory))),
    }));
  const lost = gone.filter(({ directories }) => directories.length > 0);
  const told = lost.at(-1) ?? (changed ? gone.at(-1) : undefined);
  if (told) warn(describeLoss(told.map, map, problem, told.directories.length));
  else if (problem && changed) warn(`your subordinate ids cannot be used, so Cubby emulates them: ${problem}.`);
  if (!changed) return;
  // On a full disk `rm` and `prune` must still work.
  tolerate(["ENOSPC", "EDQUOT"], () => {
    const due = storePath(MIGRATION_DUE);
    if (!isSingleId(map) && directoriesWithOwners().length > 0 && !existsSync(due)) writeRecord(due, {});
    writeRecord(path, { map, lost } satisfies History);
  });
}
