import { withV8Flags } from "./v8-flags.ts";

let collect: NodeJS.GCFunction | undefined;

export function collectGarbage(options: NodeJS.GCOptions): void {
  collect ??= withV8Flags("--expose-gc", "--no-expose-gc", () =>
    process.getBuiltinModule("node:vm").runInNewContext("gc"),
  );
  // Buffers that another thread has yet to free still count, and would set off a full collection each time.
  withV8Flags("--no-concurrent-array-buffer-sweeping", "--concurrent-array-buffer-sweeping", () => collect?.(options));
}
