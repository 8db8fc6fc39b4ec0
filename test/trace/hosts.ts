import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { suite } from "../support/suite.ts";

/** One workspace for the file. Its `traced` is a default Docker job with busybox, and `probe` mounts that C file. */
export function tracedSuite(program, prepare = (_workspace): unknown => undefined) {
  return suite({
    async shared(workspace) {
      const traced = workspace.another("no-unshare");
      const path = traced.path(program);
      chmodSync(traced.dir, 0o755);
      execFileSync("cc", ["-static", "-pthread", "-o", path, join(import.meta.dirname, `${program}.c`)]);
      Object.assign(workspace, { traced, probe: ["-v", `${path}:/bin/${program}:ro`] });
      await traced.image();
      await prepare(workspace);
    },
  });
}
