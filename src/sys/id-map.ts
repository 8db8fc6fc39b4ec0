// Which ids of the host stand behind the ids of containers.

import { userInfo } from "node:os";
import { tolerate } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { caller, isInUserNamespace } from "./caller.ts";
import { rawSyscall } from "./syscall.ts";

export const LARGEST_ID = 2 ** 31 - 1;

export interface IdRange {
  inside: number;
  outside: number;
  count: number;
}

export interface IdMap {
  uids: IdRange[];
  gids: IdRange[];
}

function readOwnRanges(file: "uid_map" | "gid_map"): IdRange[] {
  const lines = readFileSync(`/proc/self/${file}`, "latin1").trim().split("\n");
  return lines.map((line) => {
    const [inside = 0, outside = 0, count = 0] = line.trim().split(/\s+/).map(Number);
    return { inside, outside, count };
  });
}

function callerName(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined; // no passwd entry
  }
}

/** The caller's own id as 0, then their ranges from /etc/subuid or /etc/subgid. */
function withSubordinateRanges(own: number, file: string, owners: unknown[]): IdRange[] {
  const ranges = [{ inside: 0, outside: own, count: 1 }];
  let inside = 1;
  for (const line of tolerate(["ENOENT", "EACCES"], () => readFileSync(file, "utf8").split("\n")) ?? []) {
    const [owner, ...numbers] = line.trim().split(":");
    const [outside = 0, count = 0] = numbers.map(Number);
    const overlaps = ranges.some((range) => outside < range.outside + range.count && range.outside < outside + count);
    if (!owners.includes(owner) || !(outside > 0 && count > 0) || overlaps) continue;
    ranges.push({ inside, outside, count });
    inside += count;
  }
  return ranges;
}

let emulated: boolean | undefined;

/** Whether this Cubby runs in a container whose ids another Cubby emulates. That one then serves our containers too. */
export function isUnderEmulation(): boolean {
  const PR_IS_EMULATED = 0x43554259; // native/ids/ids.h
  emulated ??= rawSyscall("prctl", PR_IS_EMULATED, 0, 0, 0, 0) === 1;
  return emulated;
}

export function singleIdMap(): IdMap {
  const real = (file: "uid_map" | "gid_map"): number => readOwnRanges(file)[0]?.inside ?? 0;
  const { uid, gid } = isUnderEmulation() ? { uid: real("uid_map"), gid: real("gid_map") } : caller();
  return { uids: [{ inside: 0, outside: uid, count: 1 }], gids: [{ inside: 0, outside: gid, count: 1 }] };
}

/** The widest map that the host's files promise the caller. Root keeps every id that it has. */
export function entitledIdMap(): IdMap {
  const { uid, gid } = caller();
  if (isUnderEmulation()) return singleIdMap();
  if (uid === 0) {
    const unchanged = (range: IdRange): IdRange => ({ ...range, outside: range.inside });
    return { uids: readOwnRanges("uid_map").map(unchanged), gids: readOwnRanges("gid_map").map(unchanged) };
  }
  const owners = [String(uid), callerName() ?? String(uid)];
  const uids = withSubordinateRanges(uid, "/etc/subuid", owners);
  const gids = withSubordinateRanges(gid, "/etc/subgid", owners);
  return uids.length > 1 && gids.length > 1 ? { uids, gids } : singleIdMap();
}

let current: IdMap | undefined;

/** The map that this process lives under. Outside the user namespace, files can only be the caller's. */
export function currentIdMap(): IdMap {
  current ??= isInUserNamespace() ? { uids: readOwnRanges("uid_map"), gids: readOwnRanges("gid_map") } : singleIdMap();
  return current;
}

export function isMapped(ranges: IdRange[], id: number): boolean {
  return ranges.some((range) => id >= range.inside && id < range.inside + range.count);
}

/** Whether every container needs emulation. Images count on the ids up to 65534: apt and most servers use that one. */
export function lacksIds(): boolean {
  const { uids, gids } = currentIdMap();
  return !isMapped(uids, 65534) || !isMapped(gids, 65534);
}

/** The ids from 0 to these are mapped. */
export function lastMappedIds(): { uid: number; gid: number } {
  const last = (ranges: IdRange[]): number =>
    ranges.reduce((end, { inside, count }) => (inside === end ? end + count : end), 0) - 1;
  return { uid: last(currentIdMap().uids), gid: last(currentIdMap().gids) };
}

export function outsideId(ranges: IdRange[], id: number): number | undefined {
  const range = ranges.find((range) => isMapped([range], id));
  return range && range.outside + id - range.inside;
}

export function isSingleId(map: IdMap = currentIdMap()): boolean {
  return map.uids.length === 1 && map.uids[0]?.count === 1;
}

export function formatRanges(ranges: IdRange[]): string {
  return ranges.map((range) => `${range.inside} ${range.outside} ${range.count}\n`).join("");
}

/** A file name that is equal for two maps when files unpacked under one have the right owners under the other. */
export function idMapKey(map: IdMap = currentIdMap()): string {
  const describe = (ranges: IdRange[]): string => ranges.map((range) => `${range.outside}+${range.count}`).join("_");
  return isSingleId(map) ? "single" : `u${describe(map.uids)}-g${describe(map.gids)}`;
}
