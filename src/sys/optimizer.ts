/**
 * For a process that lives long and leaves its heavy work to the kernel and to C. V8's optimizing compilers take 5 to
 * 10 MB, which is never given back. After this V8 refuses stored bytecode, so what is still to be loaded loads slower.
 */
export function stopOptimizing(): void {
  process.getBuiltinModule("node:v8").setFlagsFromString("--no-turbofan --no-maglev");
}
