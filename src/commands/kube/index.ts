import type { CommandGroup } from "../cli/command.ts";

export const kubeGroup: CommandGroup = {
  summary: "Move containers to Kubernetes",
  commands: { generate: () => import("./generate.ts") },
};
