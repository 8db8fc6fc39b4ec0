// The default filter for the default capabilities. scripts/chunks.ts compiles it, so that no start loads the compiler.
import type { SeccompFilter } from "../sandbox/spec.ts";

declare const CUBBY_USUAL_FILTER: { base64: string; flags: number };

export function usualFilter(): SeccompFilter {
  const { base64, flags } = CUBBY_USUAL_FILTER;
  return { program: Buffer.from(base64, "base64"), flags };
}
