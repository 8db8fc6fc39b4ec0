import type { Flags } from "../cli/command.ts";

export const LOG_FLAGS = {
  "no-color": { type: "boolean", help: "Do not colour the names" },
  "no-log-prefix": { type: "boolean", help: "Do not put a name before each line" },
} as const satisfies Flags;

/** Those of `up` without -d. */
export const ATTACHED_FLAGS = {
  attach: { type: "list", value: "SERVICE", help: "Show only the output of this service" },
  "no-attach": { type: "list", value: "SERVICE", help: "Do not show the output of this service" },
  "attach-dependencies": { type: "boolean", help: "Show the output of dependencies too" },
  "abort-on-container-exit": { type: "boolean", help: "Stop all containers when one exits" },
  "abort-on-container-failure": { type: "boolean", help: "Stop all containers when one exits with a failure" },
  "exit-code-from": { type: "string", value: "SERVICE", help: "Stop when one exits, and exit as this service did" },
  watch: { type: "boolean", short: "w", help: "Sync, restart or rebuild when files change" },
  menu: { type: "boolean", help: "Has no effect: Cubby has no menu" },
  timestamps: { type: "boolean", help: "Show the time of each line" },
  ...LOG_FLAGS,
} as const satisfies Flags;
