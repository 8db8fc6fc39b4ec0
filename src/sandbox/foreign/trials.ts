// What the kernel does with other architectures, found by trying. A container often has handlers that /proc does not
// show it. Runs inside the user namespace.
import { join } from "node:path";
import { hasCode } from "../../base/errors.ts";
import { mkdirSync, writeFileSync } from "../../base/fs.ts";
import { hostPlatform, runsArchitecture } from "../../image/platform.ts";
import { REFUSALS } from "../../store/probes.ts";
import { Scratch } from "../../store/scratch.ts";
import { scoped } from "../../sys/descriptors.ts";
import { DescriptorTable, runPlan } from "../../sys/helper.ts";
import { cloneTree } from "../../sys/mounts.ts";
import type { NamespaceKind, Step } from "../../sys/plan.ts";
import { sendSignal, waitForExit } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { type Architecture, elfPattern } from "./architectures.ts";

/** A program with no code and a missing loader. Only a 32-bit one can be native, so the layout is always theirs. */
function emptyProgram(architecture: Architecture): Buffer {
  const [HEADER_SIZE, SEGMENT_SIZE, PT_INTERP, ARM_EABI_5, LOADER] = [52, 32, 3, 0x05000000, "/missing\0"];
  const header = Buffer.alloc(HEADER_SIZE);
  elfPattern(architecture).magic.copy(header);
  header.writeUInt32LE(HEADER_SIZE, 28); // e_phoff
  header.writeUInt32LE(ARM_EABI_5, 36); // e_flags
  header.writeUInt16LE(SEGMENT_SIZE, 42); // e_phentsize
  header.writeUInt16LE(1, 44); // e_phnum
  const segment = Uint32Array.of(PT_INTERP, HEADER_SIZE + SEGMENT_SIZE, 0, 0, LOADER.length, 0, 0, 0);
  return Buffer.concat([header, Buffer.from(segment.buffer), Buffer.from(LOADER)]);
}

async function tryIn(directory: string, namespaces: NamespaceKind[], steps: Step[]): Promise<void> {
  using tree = scoped(cloneTree(directory, false));
  const table = new DescriptorTable(-1, -1, -1);
  const pid = await runPlan(
    [{ kind: "unshare", namespaces }, { kind: "root", tree: table.pass(tree.fd) }, ...steps],
    table,
  );
  sendSignal(pid, SIGKILL);
  await waitForExit(pid);
}

/** Whether such programs start in a root that has no emulator: natively, or through a handler of binfmt_misc. */
export async function kernelRuns(architecture: Architecture): Promise<boolean> {
  using root = new Scratch();
  writeFileSync(join(root.path, "program"), emptyProgram(architecture), { mode: 0o755 });
  try {
    await tryIn(
      root.path,
      ["mnt"],
      [{ kind: "chroot" }, { kind: "exec", paths: ["/program"], argv: ["program"], env: [] }],
    );
    return true;
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOEXEC", ...REFUSALS)) throw error;
    return (
      hasCode(error, "ENOENT") && runsArchitecture(hostPlatform(), { os: "linux", architecture: architecture.name })
    );
  }
}

/** It tries in a nested user namespace, since a mount in the store's would hide the host's handlers. */
export async function canMountBinfmt(): Promise<boolean> {
  using root = new Scratch();
  mkdirSync(join(root.path, "table"));
  try {
    await tryIn(
      root.path,
      ["user", "mnt"],
      [{ kind: "mount", type: "binfmt_misc", target: "/table", flags: 0, data: "" }],
    );
    return true;
  } catch (error) {
    if (!hasCode(error, ...REFUSALS, "ENOSPC")) throw error;
    return false;
  }
}
