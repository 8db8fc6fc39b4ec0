import type { Flag } from "../cli/command.ts";

/** Where Docker also takes -f for it, spread this and add `short`. */
export const FORMAT_FLAG = {
  type: "string",
  value: "TEMPLATE",
  help: "Print with a Go template, or as 'json'; lists also take 'table' and 'table TEMPLATE'",
} as const satisfies Flag;

export const FILTER_FLAG = {
  type: "list",
  short: "f",
  value: "KEY=VALUE",
  help: "Keep only what meets this condition",
} as const satisfies Flag;
