// The kinds of host that tests run on. Only root can stage them; anyone else gets their own account as it is.
import { isRoot } from "./host.ts";

export const MODES = {
  /** A user with subordinate ids. */
  range: { user: "range", env: {} },
  /** A user with none. */
  single: { user: "single", env: {} },
  /** A range, and no overlayfs. */
  copy: { user: "range", env: { CUBBY_STORAGE_DRIVER: "copy" } },
  root: { user: "root", env: {} },
};

export function modesFor(_file) {
  return [(isRoot && process.env.TEST_MODE) || "range"];
}

export function currentMode() {
  return process.env.TEST_MODE ?? "range";
}
