// The back end for hosts that forbid user namespaces. A tracer translates the paths, ids and addresses of a sandbox's
// system calls, and Landlock confines it. No namespace, mount or capability is used.
import type { SandboxBackend } from "../backend.ts";

export const traceBackend: SandboxBackend = {
  start: async (spec) => (await import("./start.ts")).startTraced(spec),
  canEmulateIds: async () => true,
  visit: async (tree, visit) => (await import("./visit.ts")).visitTree(tree, visit),
  openRoot: async (processes) => (await import("./visit.ts")).openRunningRoot(processes),
  // The tracer ends with its starter, and the kernel kills what it traced.
  killAbandoned: async () => {},
};
