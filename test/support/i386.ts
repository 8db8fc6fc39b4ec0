// An x86-64 kernel can be built or booted without an entry for i386 calls.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";

/** The exit code of a program that makes one there. */
export const FAULTED = 128 + 11;

const GETPID = 'int main(void) { __asm__ volatile("mov $20, %%eax; int $0x80" ::: "eax"); }';

export function kernelTakesI386() {
  const program = join(process.env.TEST_RUN, `i386-${process.pid}`);
  execFileSync(process.env.CC ?? "cc", ["-x", "c", "-o", program, "-"], { input: GETPID });
  if (spawnSync(program).signal !== "SIGSEGV") return true;
  process.send?.({ note: "This kernel takes no i386 calls, so all that is shown of them is that they fault." });
  return false;
}
