import type { Flags } from "../cli/command.ts";

const value = "true|false|SETTINGS";

export const ATTEST_SHORTHANDS = {
  provenance: {
    type: "string",
    group: "Results",
    value,
    help: "Record how it was built; mode=min leaves out arguments",
  },
  sbom: { type: "string", group: "Results", value, help: "List its software; generator=IMAGE chooses the scanner" },
} as const satisfies Flags;
