import { isInUserNamespace } from "../sys/caller.ts";
import type { Sandbox, SandboxBackend } from "./backend.ts";
import { namespacesBackend } from "./namespaces/backend.ts";
import type { ProcessSet } from "./processes.ts";
import type { SandboxSpec } from "./spec.ts";
import { traceBackend } from "./trace/backend.ts";

/** The back end that this process starts sandboxes with. isolation.ts has decided where it runs. */
export function sandboxBackend(): SandboxBackend {
  return isInUserNamespace() ? namespacesBackend : traceBackend;
}

/** `signal` cancels the pull of an emulator. */
export async function startSandbox(spec: SandboxSpec, signal?: AbortSignal): Promise<Sandbox> {
  if (!spec.architecture) return sandboxBackend().start(spec);
  return (await import("./foreign/start.ts")).startForeign(sandboxBackend(), spec, signal);
}

/** The back end that started a sandbox, which need not be this process's. */
export function backendOf({ tracerPid }: ProcessSet): SandboxBackend {
  return tracerPid ? traceBackend : namespacesBackend;
}
