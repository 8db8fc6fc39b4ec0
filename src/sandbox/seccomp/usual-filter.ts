// The default filter for the default capabilities. scripts/chunks.ts compiles it, so that no start loads the compiler.
import type { SeccompFilter } from "../spec.ts";

declare const CUBBY_USUAL_FILTER: string;
declare const CUBBY_USUAL_FILTER_FLAGS: number;

export function usualFilter(): SeccompFilter {
  return { program: Buffer.from(CUBBY_USUAL_FILTER, "base64"), flags: CUBBY_USUAL_FILTER_FLAGS };
}
