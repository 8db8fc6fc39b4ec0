// The engine needs the bundled addon, and starts its supervisors and workers from /proc/self/exe. So a test that calls
// it directly gets an executable of its own: the parts of dist/cubby, and driver.ts for the argument "drive".
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { COMMON, constants } from "../../scripts/chunks.ts";
import { joinExecutable } from "../../scripts/executable.ts";

const PARTS = join(import.meta.dirname, "../../dist/parts");
const DRIVE = 'new Function("require", require("node:sea").getAsset("driver", "utf8"))(require)';

export async function bundleDriver(directory, entry = "driver.ts") {
  const [driver, main, output] = ["driver.cjs", "main.cjs", "driver"].map((name) => join(directory, name));
  const entryPoints = [join(import.meta.dirname, entry)];
  await build({ ...COMMON, entryPoints, outfile: driver, format: "cjs", define: constants() });
  const loader = readFileSync(join(PARTS, "loader.cjs"), "utf8");
  writeFileSync(main, `if (process.argv[2] === "drive") ${DRIVE}; else (() => {${loader}\n})();`);
  const parts = readdirSync(PARTS).filter((name) => !name.includes("."));
  await joinExecutable(main, { ...Object.fromEntries(parts.map((name) => [name, join(PARTS, name)])), driver }, output);
  return output;
}
