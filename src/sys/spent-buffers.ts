// V8 lets some 64 MB of dead buffers pile up and then collects its whole heap. A stream of large chunks runs faster,
// and in less memory, when the young ones are collected often.
const COLLECT_EVERY_BYTES = 8 << 20;

let collect: NodeJS.GCFunction | undefined;
let spent = 0;

function exposeCollector(): NodeJS.GCFunction {
  process.getBuiltinModule("node:v8").setFlagsFromString("--expose-gc");
  return process.getBuiltinModule("node:vm").runInNewContext("gc");
}

export function noteSpentBuffer(bytes: number): void {
  spent += bytes;
  if (spent < COLLECT_EVERY_BYTES) return;
  spent = 0;
  collect ??= exposeCollector();
  collect({ type: "minor" });
}
