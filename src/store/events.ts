// The journal behind `cubby events`: a line of JSON an event, in two files of bounded size.
import { closeSync, fstatSync, writeSync } from "node:fs";
import { tolerate } from "../base/errors.ts";
import { openSync, renameSync, statSync } from "../base/fs.ts";
import { nowNs } from "../base/units.ts";
import { tryLock } from "./locks.ts";
import { storePath } from "./paths.ts";

export const EVENTS_FILE = "events.jsonl";
export const OLDER_EVENTS_FILE = "events.1.jsonl";
const ROTATE_AT_BYTES = 2 << 20;

export interface StoreEvent {
  type: "container" | "image" | "volume" | "network" | "builder";
  action: string;
  id: string;
  attributes: Record<string, string>;
  /** Nanoseconds since 1970, in decimal. */
  timeNano: string;
}

function rotate(path: string): void {
  using lock = tryLock("events");
  if (lock && statSync(path).size > ROTATE_AT_BYTES) renameSync(path, storePath(OLDER_EVENTS_FILE));
}

/** Never fails for want of space: the command that frees some must go through. */
export function recordEvent(
  type: StoreEvent["type"],
  action: string,
  id: string,
  attributes: StoreEvent["attributes"] = {},
): void {
  const event: StoreEvent = { type, action, id, attributes, timeNano: String(nowNs()) };
  const path = storePath(EVENTS_FILE);
  tolerate(["ENOSPC", "EDQUOT", "ENOENT"], () => {
    const fd = openSync(path, "a", 0o600);
    try {
      writeSync(fd, `${JSON.stringify(event)}\n`); // one append, so writers do not interleave
      if (fstatSync(fd).size > ROTATE_AT_BYTES) rotate(path);
    } finally {
      closeSync(fd);
    }
  });
}
