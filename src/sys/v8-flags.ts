// V8 accepts stored bytecode, Node's own too, only under the flags that it was made under: the default ones.
// Whatever loads under others is compiled from its source, which is several times slower.
import { addon } from "./addon.ts";

/** The addon's way is only a short cut: node:v8 takes milliseconds to load. */
function setFlags(flags: string): void {
  if (!addon().setV8Flags(flags)) process.getBuiltinModule("node:v8").setFlagsFromString(flags);
}

export function withV8Flags<T>(changed: string, usual: string, action: () => T): T {
  setFlags(changed);
  const result = action();
  setFlags(usual);
  return result;
}

/**
 * For a process that lives long and leaves its heavy work to the kernel and to C. V8's optimizing compilers take 5 to
 * 10 MB, which is never given back.
 */
export function stopOptimizing(): void {
  setFlags("--no-turbofan --no-maglev");
}

/** For the same kind of process. V8 doubles the room for young objects whenever enough of them have survived. */
export function stopGrowing(): void {
  setFlags("--semi-space-growth-factor=1");
}

/** V8 would optimize undici's HTTP parser after a few replies, at more cost than all the parsing of a pull. */
export function stopOptimizingWebAssembly(): void {
  setFlags("--wasm-tiering-budget=2000000000");
}
