import type { SandboxSpec } from "../spec.ts";
import type { Feature } from "./features.ts";

const UNMASK = "start the container that Cubby runs in with --security-opt systempaths=unconfined";

export const LOSSES = {
  proc: {
    loss: "a fresh /proc is refused, so containers see the processes outside and can reach each other's files",
    remedy: UNMASK,
  },
  sysfs: { loss: "a fresh /sys is refused, so it lists the network devices outside", remedy: UNMASK },
  pivot: {
    loss: "pivot_root is refused, so the host's mounts stay beneath each container's root",
    remedy: "run Cubby on a root that is no initramfs, under no seccomp filter",
  },
} as const;

/** One line, or none. What the container shares with the host on request is no loss. */
export function lostIsolation(refused: Feature[], { pid, net }: SandboxSpec["namespaces"]): string[] {
  const matters = { proc: pid !== "host", sysfs: net !== "host", pivot: true };
  const lost = (["proc", "sysfs", "pivot"] as const)
    .filter((feature) => matters[feature] && refused.includes(feature))
    .map((feature) => LOSSES[feature]);
  if (lost.length === 0) return [];
  const remedies = [...new Set(lost.map(({ remedy }) => remedy))].join(", and ");
  return [`less isolation on this host: ${lost.map(({ loss }) => loss).join("; ")}. To regain it, ${remedies}.`];
}
