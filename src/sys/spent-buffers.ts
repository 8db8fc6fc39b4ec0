// V8 lets some 64 MB of dead buffers pile up and then collects its whole heap. A stream of large chunks runs faster,
// and in less memory, when the young ones are collected often.
const COLLECT_EVERY_BYTES = 8 << 20;

let collect: NodeJS.GCFunction | undefined;
let spent = 0;

function exposeCollector(): NodeJS.GCFunction {
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  setFlagsFromString("--expose-gc");
  const collector = process.getBuiltinModule("node:vm").runInNewContext("gc");
  setFlagsFromString("--no-expose-gc"); // under other flags, V8 refuses the bytecode of what is still to be loaded
  return collector;
}

export function noteSpentBuffer(bytes: number): void {
  spent += bytes;
  if (spent < COLLECT_EVERY_BYTES) return;
  spent = 0;
  collect ??= exposeCollector();
  collect({ type: "minor" });
}
