// V8 accepts stored bytecode, Node's own too, only under the flags that it was made under: the default ones.
// Whatever loads under others is compiled from its source, which is several times slower.
import { addon } from "./addon.ts";

/**
 * Node boots under `changed`, and scripts/loader.ts at once sets `usual`. Drawing a new seed for V8's hash tables would be an
 * eighth of every boot. docs/security.md says what that gives up.
 */
export const BOOT_FLAGS = { changed: "--no-rehash-snapshot", usual: "--rehash-snapshot" };

export function withV8Flags<T>(changed: string, usual: string, action: () => T): T {
  addon().setV8Flags(changed);
  const result = action();
  addon().setV8Flags(usual);
  return result;
}

/**
 * For a process that lives long and leaves its heavy work to the kernel and to C. V8's optimizing compilers take 5 to
 * 10 MB, which is never given back.
 */
export function stopOptimizing(): void {
  addon().setV8Flags("--no-turbofan --no-maglev");
}

/** For the same kind of process. V8 doubles the room for young objects whenever enough of them have survived. */
export function stopGrowing(): void {
  addon().setV8Flags("--semi-space-growth-factor=1");
}

/** V8 would optimize undici's HTTP parser after a few replies, at more cost than all the parsing of a pull. */
export function stopOptimizingWebAssembly(): void {
  addon().setV8Flags("--wasm-tiering-budget=2000000000");
}
