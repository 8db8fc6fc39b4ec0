// A directory becomes a store. It may hold the user's own files, or what `rm -r` could not delete of an earlier store.

import { join } from "node:path";
import { tolerate, unlessMissing } from "../base/errors.ts";
import {
  chmodSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "../base/fs.ts";

/** Lists the paths that were in the directory before it became a store, which Cubby must leave alone. */
export const FOREIGN_FILE = ".not-cubby.json";

const ID = /\/[0-9a-f]{64}$/;

/** For each directory that Cubby lists and clears out, whether a path in it is one that Cubby would make. */
const IS_OWN = new Map<string, (path: string) => boolean>([
  ["build", (path) => /\/(contexts|mounts|steps|sizes\.json)$/.test(path)],
  ["containers", (path) => ID.test(path)],
  ["images", (path) => ID.test(path)],
  ["layers", (path) => /\/(single|u\d+\+[-+\dg_]+)(-\w+)*$/.test(path)],
  ["networks", (path) => ID.test(path)],
  ["tmp", (path) => /\/[0-9a-f]{24}(\.\d+)?$/.test(path)],
  ["volumes", (path) => existsSync(join(path, "_data"))],
]);

function entriesOf(root: string, directory: string): { own: string[]; foreign: string[] } {
  const isOwn = IS_OWN.get(directory);
  const names = (isOwn && tolerate(["ENOENT", "ENOTDIR", "EACCES"], () => readdirSync(join(root, directory)))) ?? [];
  const groups = Object.groupBy(
    names.map((name) => join(directory, name)),
    (path) => (isOwn?.(join(root, path)) ? "own" : "foreign"),
  );
  return { own: [], foreign: [], ...groups };
}

function foreignPaths(root: string): string[] {
  const names = readdirSync(root).filter((name) => !name.startsWith(".format.") && name !== FOREIGN_FILE);
  return names.flatMap((name) => {
    const { own, foreign } = entriesOf(root, name);
    return own.length > 0 && foreign.length === 0 ? [] : [name, ...foreign];
  });
}

/** They have lost the files that were not of subordinate ids, and would pass for whole. A prune deletes them. */
function setAsideLayers(root: string, directories: string[]): void {
  for (const [index, directory] of directories.entries()) {
    mkdirSync(join(root, "tmp"), { recursive: true, mode: 0o700 });
    const place = join(root, "tmp", `${String(Date.now()).padStart(24, "0")}.${index}`);
    unlessMissing(() => renameSync(join(root, directory), place));
  }
}

/** Several processes may do this at once. */
export function initializeStore(root: string, format: number): void {
  mkdirSync(root, { recursive: true, mode: 0o700 });
  chmodSync(root, 0o700);
  const [foreign, oldLayers] = [foreignPaths(root), entriesOf(root, "layers").own];
  if (existsSync(join(root, "format"))) return;
  if (foreign.length > 0) writeFileSync(join(root, FOREIGN_FILE), JSON.stringify(foreign), { flush: true });
  setAsideLayers(root, oldLayers);
  const draft = join(root, `.format.${process.pid}`);
  writeFileSync(draft, `${format}\n`, { flush: true });
  tolerate(["EEXIST", "ENOENT"], () => linkSync(draft, join(root, "format")));
  rmSync(draft, { force: true });
}
