import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";

/** Setting these up would be a part of every start, unless a comment gives another cost. */
const UNUSED_FEATURES = [
  "--disable-wasm-trap-handler",
  "--no-experimental-global-navigator",
  "--no-experimental-strip-types",
  "--no-experimental-websocket",
  "--no-global-search-paths",
  "--no-memory-reducer", // it would collect the whole heap, several times, 8 seconds into every idle container
  "--no-parallel-scavenge", // waking a second thread takes longer than collecting a small heap
  "--v8-pool-size=1", // the other three threads
];

/** Node without its symbol table, which only a debugger reads. */
function writeStrippedNode(node: string, output: string): void {
  const strip = process.env.STRIP ?? "strip";
  try {
    execFileSync(strip, ["-o", output, node], { stdio: ["ignore", "ignore", "inherit"] });
  } catch {
    throw new Error(`"${strip}" could not strip Node. Install binutils, or set STRIP.`);
  }
}

/** pkg's classic mode downloads a patched Node. Its SEA mode takes ours, but is not public API: keep pkg pinned. */
export async function joinExecutable(
  script: string,
  assets: Record<string, string>,
  output: string,
  node = process.execPath,
): Promise<void> {
  const sea = createRequire(import.meta.url)("@yao-pkg/pkg/lib-es5/sea.js").default;
  const nodePath = `${output}.node`;
  writeStrippedNode(node, nodePath);
  await sea(script, {
    nodePath,
    targets: [{ nodeRange: "node24", platform: "linux", arch: process.arch, output }],
    seaConfig: {
      assets,
      // Up to a "--", Node itself reads the file of any --env-file among the arguments, which drains a pipe.
      execArgv: ["--disable-sigusr1", "--no-warnings", ...UNUSED_FEATURES, "--"],
      execArgvExtension: "none", // the caller's NODE_OPTIONS are not meant for Cubby
    },
  });
  rmSync(nodePath, { force: true });
  chmodSync(output, 0o755);
}
