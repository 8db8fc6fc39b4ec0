import type { SandboxBackend } from "./backend.ts";
import { namespacesBackend } from "./namespaces/backend.ts";

/** The back end that this process starts sandboxes with. */
export function sandboxBackend(): SandboxBackend {
  return namespacesBackend;
}
