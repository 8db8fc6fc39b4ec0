// Builds and runs examples/hello with dist/cubby, in a store of its own.
import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { exposePackages, staticBusybox } from "./debian-packages.ts";
import { ROOT } from "./release-files.ts";

const directory = mkdtempSync(join(tmpdir(), "cubby-example-"));
const context = join(directory, "hello");

function cubby(args: string[], stdio: "inherit" | "ignore" = "inherit"): boolean {
  if (stdio === "inherit") console.error(`\n$ cubby ${args.join(" ")}`);
  const env = { ...process.env, CUBBY_HOME: join(directory, "store") };
  return spawnSync(join(ROOT, "dist/cubby"), args, { cwd: context, env, stdio }).status === 0;
}

try {
  exposePackages();
  cpSync(join(ROOT, "examples/hello"), context, { recursive: true });
  copyFileSync(staticBusybox(), join(context, "busybox"));
  process.exitCode = cubby(["build", "-t", "hello", "."]) && cubby(["run", "--rm", "hello"]) ? 0 : 1;
  cubby(["system", "reset", "--force"], "ignore");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(directory, { recursive: true, force: true });
}
