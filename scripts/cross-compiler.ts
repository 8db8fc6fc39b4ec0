// Debian's C compiler for the other of x86-64 and arm64.
import { findProgram, requirePrograms, UNPACKED } from "./debian-packages.ts";
import { compileNative } from "./native.ts";

export const OTHER =
  process.arch === "x64"
    ? { compiler: "aarch64-linux-gnu-gcc", package: "gcc-aarch64-linux-gnu", debian: "arm64", elfMachine: 183 }
    : { compiler: "x86_64-linux-gnu-gcc", package: "gcc-x86-64-linux-gnu", debian: "amd64", elfMachine: 62 };

/** Fetches the compiler if it is missing, and returns the flags that it needs. */
export function requireCrossCompiler(): string[] {
  requirePrograms({ [OTHER.compiler]: [OTHER.package, `libc6-dev-${OTHER.debian}-cross`] });
  // The C library's linker scripts name its files by absolute path.
  return findProgram(OTHER.compiler)?.startsWith(UNPACKED) ? [`--sysroot=${UNPACKED}`] : [];
}

export function crossCompile(directory: string): Promise<Record<string, string>> {
  return compileNative(directory, OTHER.compiler, requireCrossCompiler());
}
