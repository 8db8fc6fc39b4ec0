// A virtual machine without a network, whose guest runs tests and ends with the line "Failed rounds: N".
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { requirePrograms } from "../../scripts/debian-packages.ts";

const COMMON = "-m 1536 -nodefaults -display none -serial stdio -no-reboot".split(" ");
const DEADLINE_MS = 60 * 60_000;

export const run = (program, ...args) => execFileSync(program, args, { stdio: "inherit" });

/** `stage(root, disk)` makes the directory that becomes the disk, and gives qemu's arguments. `disk` starts a -drive. */
export async function testInMachine(qemu, stage) {
  if (process.getuid() !== 0 || process.arch !== "x64") {
    console.error("Making the virtual machine's disk needs root, on x86-64.");
    process.exit(1);
  }
  requirePrograms({ mke2fs: "e2fsprogs" });
  const work = mkdtempSync(join(tmpdir(), "cubby-vm-"));
  try {
    const [root, disk] = [join(work, "root"), join(work, "disk")];
    const args = await stage(root, `file=${disk},format=raw,cache=unsafe`);
    run("mke2fs", "-q", "-t", "ext4", "-d", root, disk, "2G");
    const machine = spawn(qemu, [...COMMON, ...args], { stdio: ["ignore", "pipe", "inherit"], timeout: DEADLINE_MS });
    let output = "";
    machine.stdout.on("data", (chunk) => (output += chunk)).pipe(process.stdout);
    await once(machine, "close");
    process.exitCode = output.includes("Failed rounds: 0") ? 0 : 1;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
