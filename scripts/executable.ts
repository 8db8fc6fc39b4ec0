import { chmodSync } from "node:fs";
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

/** pkg's classic mode downloads a patched Node. Its SEA mode takes ours, but is not public API: keep pkg pinned. */
export async function joinExecutable(script: string, assets: Record<string, string>, output: string): Promise<void> {
  const sea = createRequire(import.meta.url)("@yao-pkg/pkg/lib-es5/sea.js").default;
  await sea(script, {
    nodePath: process.execPath,
    targets: [{ nodeRange: "node24", platform: "linux", arch: process.arch, output }],
    seaConfig: {
      assets,
      // Up to a "--", Node itself reads the file of any --env-file among the arguments, which drains a pipe.
      execArgv: ["--disable-sigusr1", "--no-warnings", ...UNUSED_FEATURES, "--"],
      execArgvExtension: "none", // the caller's NODE_OPTIONS are not meant for Cubby
    },
  });
  chmodSync(output, 0o755);
}
