declare const CUBBY_VERSION: string | undefined;

/** From package.json, by way of scripts/chunks.ts. */
export const VERSION: string = typeof CUBBY_VERSION === "string" ? CUBBY_VERSION : "unbundled";
