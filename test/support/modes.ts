// The kinds of host that tests run on. Only root can stage them; anyone else gets their own account as it is.

import { isRoot } from "./host.ts";
import { DOCKER_SECCOMP, NO_MOUNTS } from "./refusals.ts";

export const MODES = {
  /** A user with subordinate ids. */
  range: { user: "range", env: {} },
  /** A user with none. */
  single: { user: "single", env: {} },
  /** A range, and no overlayfs. */
  copy: { user: "range", env: { CUBBY_STORAGE_DRIVER: "copy" } },
  root: { user: "root", env: {} },
  /** A default Docker job, where the trace back end is chosen by name. */
  "no-unshare": { user: "single", env: { CUBBY_ISOLATION: "trace" }, refuse: DOCKER_SECCOMP },
  /** Ubuntu 24.04, where Cubby falls back to it. */
  "no-mounts": { user: "range", env: {}, refuse: NO_MOUNTS },
};

/** Every file runs with a range. These run on the other hosts too. */
const ALSO = [
  [/^compose\/example/, ["single"]],
  [/^compose\/keys/, ["no-unshare"]],
  [/^(api\/(clients|testcontainers)|peers\/compose-api)/, ["single", "no-unshare"]],
  [/^build\/foreign/, ["single", "no-unshare"]],
  [/^build\/attestations/, ["no-unshare"]],
  [/^container\/exec/, ["root"]],
  [/^(container\/|build\/mounts)/, ["single", "copy"]],
  [/^(container\/|build\/(buildkit|cache|failures|language|mounts|outputs|sources))/, ["no-unshare"]],
  [/^(container\/(exec|files|life-cycle|mounts)|build\/(mounts|shared-cache))/, ["no-mounts"]],
];

export function modesFor(file) {
  if (!isRoot) return ["range"];
  if (process.env.TEST_MODE) return [process.env.TEST_MODE];
  return ["range", ...ALSO.flatMap(([pattern, modes]) => (pattern.test(file) ? modes : []))];
}

export function currentMode() {
  return process.env.TEST_MODE ?? "range";
}

/** Whether containers run under the trace back end on this kind of host. */
export const isTraced = "refuse" in MODES[currentMode()];
