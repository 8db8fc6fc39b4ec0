// V8 lets some 64 MB of dead buffers pile up and then collects its whole heap. A stream of large chunks runs faster,
// and in less memory, when the young ones are collected often.
import { addon } from "./addon.ts";
import { withV8Flags } from "./v8-flags.ts";

const COLLECT_EVERY_BYTES = 8 << 20;

let collect: NodeJS.GCFunction | undefined;
let spent = 0;

function prepare(): NodeJS.GCFunction {
  addon().keepFreedMemory(4 * COLLECT_EVERY_BYTES); // the next buffers then need no new pages
  return withV8Flags("--expose-gc", "--no-expose-gc", () => process.getBuiltinModule("node:vm").runInNewContext("gc"));
}

export function noteSpentBuffer(bytes: number): void {
  spent += bytes;
  if (spent < COLLECT_EVERY_BYTES) return;
  spent = 0;
  collect ??= prepare();
  // Buffers that another thread has yet to free still count, and would set off a full collection each time.
  withV8Flags("--no-concurrent-array-buffer-sweeping", "--concurrent-array-buffer-sweeping", () =>
    collect?.({ type: "minor" }),
  );
}
