import type { Flag } from "../cli/command.ts";

export const FORMAT_FLAG = {
  type: "string",
  value: "TEMPLATE",
  help: "Print with a Go template, or as 'json', 'table' or 'table TEMPLATE'",
} as const satisfies Flag;

/** For the commands that print objects, not a list. */
export const OBJECT_FORMAT_FLAG = {
  ...FORMAT_FLAG,
  short: "f",
  help: "Print with a Go template, or as 'json'",
} as const satisfies Flag;

export const FILTER_FLAG = {
  type: "list",
  short: "f",
  value: "KEY=VALUE",
  help: "Keep only what meets this condition",
} as const satisfies Flag;
