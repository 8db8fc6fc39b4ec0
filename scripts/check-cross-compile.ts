// Compiles native/ for the other of x86-64 and arm64. The products are not run.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crossCompile, OTHER } from "./cross-compiler.ts";

const ELF_MACHINE_OFFSET = 18;

const directory = mkdtempSync(join(tmpdir(), "cubby-cross-"));
try {
  const products = await crossCompile(directory);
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
