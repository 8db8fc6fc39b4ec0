import { isAbsolute, join } from "node:path";
import { variable } from "../base/environment.ts";
import { CubbyError, reasonOf, unlessMissing } from "../base/errors.ts";
import { absolutePath, mkdirSync, readFileSync } from "../base/fs.ts";
import { caller } from "../sys/caller.ts";
import { handover } from "../sys/handover.ts";
import { type MountEntry, mountOf } from "../sys/mount-table.ts";
import { isHomeless, temporaryStore } from "./homeless.ts";
import { initializeStore } from "./initialize.ts";

const STORE_FORMAT = 1;
/** A file that exists from when the store gains ids until owner-migration.ts is done. */
export const MIGRATION_DUE = "owner-migration.json";
/** In the directory of a container or a volume whose files are in the form that the trace back end needs. */
export const TRACED_FILE = "traced";

/** Where the store is, or will be. */
function storeLocation(): string {
  const [CUBBY_HOME, XDG_DATA_HOME] = [variable("CUBBY_HOME"), variable("XDG_DATA_HOME")];
  if (handover) return handover.store;
  if (CUBBY_HOME) return absolutePath(CUBBY_HOME);
  if (XDG_DATA_HOME && isAbsolute(XDG_DATA_HOME)) return join(XDG_DATA_HOME, "cubby");
  const { home, uid } = caller();
  if (isHomeless(home)) return temporaryStore(uid);
  if (home) return absolutePath(home, ".local/share/cubby");
  throw new CubbyError("NO_HOME", "there is no home directory for the store", { hint: "Set CUBBY_HOME or HOME." });
}

function readFormat(root: string): string {
  const read = (): string => readFileSync(join(root, "format"), "utf8").trim();
  try {
    const format = unlessMissing(read);
    if (format === undefined) initializeStore(root, STORE_FORMAT);
    return format ?? read();
  } catch (cause) {
    throw new CubbyError("STORE_UNUSABLE", `cannot open the store ${root}: ${reasonOf(cause)}`, {
      hint: "Set CUBBY_HOME to a directory that you can write to.",
      cause,
    });
  }
}

function openStore(): string {
  const root = storeLocation();
  const format = readFormat(root);
  if (format === String(STORE_FORMAT)) return root;
  const found = JSON.stringify(format.slice(0, 20));
  throw new CubbyError("STORE_FORMAT", `the store ${root} has format ${found}, and this Cubby reads ${STORE_FORMAT}`, {
    hint: "Use a newer Cubby, or set CUBBY_HOME to another directory.",
  });
}

let opened: string | undefined;

/** A path in the store. The first call creates the store, or checks its format. */
export function storePath(...parts: string[]): string {
  opened ??= openStore();
  // Not `join`: over a list of records, tidying each path takes nearly as long as reading its file.
  return parts.length > 0 ? `${opened}/${parts.join("/")}` : opened;
}

/** A directory in the store, made if it is missing. */
export function storeDirectory(...parts: string[]): string {
  const path = storePath(...parts);
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

export function storeMount(): MountEntry | undefined {
  return mountOf(storePath());
}
