// Compiles native/ for the other of x86-64 and arm64. The products are not run.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findProgram, requirePrograms, UNPACKED } from "./debian-packages.ts";
import { compileNative } from "./native.ts";

const OTHER =
  process.arch === "x64"
    ? { compiler: "aarch64-linux-gnu-gcc", package: "gcc-aarch64-linux-gnu", debian: "arm64", elfMachine: 183 }
    : { compiler: "x86_64-linux-gnu-gcc", package: "gcc-x86-64-linux-gnu", debian: "amd64", elfMachine: 62 };
const ELF_MACHINE_OFFSET = 18;

const directory = mkdtempSync(join(tmpdir(), "cubby-cross-"));
try {
  requirePrograms({ [OTHER.compiler]: [OTHER.package, `libc6-dev-${OTHER.debian}-cross`] });
  // The C library's linker scripts name its files by absolute path.
  const flags = findProgram(OTHER.compiler)?.startsWith(UNPACKED) ? [`--sysroot=${UNPACKED}`] : [];
  const products = await compileNative(directory, OTHER.compiler, flags);
  for (const [name, path] of Object.entries(products)) {
    if (readFileSync(path).readUInt16LE(ELF_MACHINE_OFFSET) !== OTHER.elfMachine)
      throw new Error(`${name} was not compiled for ${OTHER.debian}`);
  }
  console.log(`Compiled for ${OTHER.debian}: ${Object.keys(products).join(", ")}.`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(directory, { recursive: true, force: true });
}
