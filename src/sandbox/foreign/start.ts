// Starts a sandbox whose programs are for another architecture.
import { type Context, withContext } from "../../base/context.ts";
import { debug } from "../../base/diagnostics.ts";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
import { acquireLock } from "../../store/locks.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { executableFile } from "../../sys/processes.ts";
import type { Sandbox, SandboxBackend } from "../backend.ts";
import type { SandboxSpec } from "../spec.ts";
import { type Architecture, findArchitecture } from "./architectures.ts";
import { mayBeMounted, mountBinfmt, registerEmulator } from "./binfmt.ts";
import { findQemu } from "./qemu.ts";
import { NO_BINFMT, noQemu } from "./remedies.ts";
import { kernelRuns } from "./trials.ts";

const copies = new Map<Architecture, number>();

/** A container reaches its emulator through /proc/self/exe, so it gets a copy that cannot be changed. */
async function sealedQemu(context: Context, architecture: Architecture): Promise<number | undefined> {
  using found = copies.has(architecture) ? undefined : await findQemu(context, architecture);
  if (found && !copies.has(architecture)) {
    debug(`${architecture.qemu}: ${found.origin}`);
    copies.set(architecture, executableFile(architecture.qemu, readFileSync(found.fd)));
  }
  return copies.get(architecture);
}

/** Sees to it that the kernel runs such programs, or says what the user can do. The host's handler comes first. */
async function provideHandler(context: Context, architecture: Architecture): Promise<string | undefined> {
  using _lock = await acquireLock("binfmt", "exclusive", context.signal);
  if (mayBeMounted()) mountBinfmt();
  if (await kernelRuns(architecture)) return undefined;
  const program = await sealedQemu(context, architecture);
  if (program === undefined) return noQemu(architecture.qemu);
  if (!mountBinfmt()) return NO_BINFMT;
  registerEmulator(architecture, program);
  return undefined;
}

async function prepare(
  context: Context,
  architecture: Architecture,
): Promise<Pick<SandboxSpec, "emulator"> & { remedy?: string }> {
  if (isInUserNamespace()) return { remedy: await provideHandler(context, architecture) };
  const fd = await sealedQemu(context, architecture);
  return fd === undefined ? { remedy: noQemu(architecture.qemu) } : { emulator: { ...architecture, fd } };
}

/** Without an emulator it is tried all the same, since an image's programs need not be what its platform says. */
export async function startForeign(backend: SandboxBackend, spec: SandboxSpec, signal?: AbortSignal): Promise<Sandbox> {
  const architecture = findArchitecture(spec.architecture);
  if (!architecture) return backend.start(spec);
  const { emulator, remedy } = await withContext({ signal }, (context) => prepare(context, architecture));
  return backend.start({ ...spec, emulator }).catch((error: unknown) => {
    if (!remedy || !(error instanceof CubbyError) || !hasCode(error.cause, "ENOEXEC")) throw error;
    const message = `exec: ${JSON.stringify(spec.process.argv[0])}: exec format error: no emulator for linux/${architecture.name}`;
    throw new CubbyError("EXEC_FAILED", message, { hint: remedy, exitCode: error.exitCode, cause: error });
  });
}
