// The executable of the first release, built once from the repository's history. What it leaves running must stay usable.
import { execFile } from "node:child_process";
import { copyFileSync, existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { CACHE } from "../../scripts/debian-packages.ts";
import { Skipped } from "./skip.ts";

const COMMIT = "a8d50bb";
const EXECUTABLE = join(CACHE, `cubby-${COMMIT}`);

export async function buildFirstRelease() {
  if (existsSync(EXECUTABLE)) return;
  console.log(`Building ${EXECUTABLE} from the repository's history`);
  const tree = mkdtempSync(join(CACHE, "release-"));
  const run = (cwd, program, ...args) => promisify(execFile)(program, args, { cwd });
  try {
    await run(join(import.meta.dirname, "../.."), "git", "archive", `--output=${tree}/source.tar`, COMMIT);
    await run(tree, "tar", "-xf", "source.tar");
    await run(tree, "npm", "run", "bundle");
    renameSync(join(tree, "dist/cubby"), EXECUTABLE);
  } catch (error) {
    console.log(`That failed, so the tests that need it will be skipped:\n${error.stderr?.slice(-600) ?? error}`);
  } finally {
    rmSync(tree, { recursive: true, force: true });
  }
}

/** The path of a copy that the workspace's user can run. */
export function firstRelease(workspace) {
  if (!existsSync(EXECUTABLE))
    throw new Skipped(`commit ${COMMIT} could not be built; a shallow clone needs 'git fetch --unshallow'`);
  const path = join(workspace.mkdir("first-release"), "cubby");
  copyFileSync(EXECUTABLE, path);
  return path;
}
