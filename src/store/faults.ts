import { storePath } from "./paths.ts";
import { isDamaged, readRecord, recordNames } from "./records.ts";
import { discardTree } from "./scratch.ts";

/** Something wrong in the store. A check finds one fault at a time, so that it sees the repairs before it. */
export interface Fault {
  problem: string;
  /** Resolves with what it did, or with nothing when it turns out that it cannot. */
  repair?: () => Promise<string | undefined> | string | undefined;
  /** What the user can do when there is no repair. */
  remedy?: string;
}

export function discarding(path: string, outcome = "removed"): Fault["repair"] {
  return () => {
    discardTree(path);
    return outcome;
  };
}

/** For a directory whose records can be done without. */
export function* checkDispensable(directory: string): Generator<Fault> {
  for (const path of recordNames(storePath(directory)).map((name) => storePath(directory, name))) {
    if (isDamaged(() => readRecord(path))) yield { problem: `the record ${path} is damaged`, repair: discarding(path) };
  }
}
