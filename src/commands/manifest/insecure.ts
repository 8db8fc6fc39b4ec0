import type { Flag } from "../cli/command.ts";

export const INSECURE_FLAG = {
  type: "boolean",
  help: "Allow plain HTTP and unchecked certificates",
} as const satisfies Flag;
