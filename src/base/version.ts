declare const CUBBY_VERSION: string | undefined;

/** From package.json, by way of scripts/chunks.ts. */
export const VERSION: string = typeof CUBBY_VERSION === "string" ? CUBBY_VERSION : "unbundled";

/** The release of Docker that Cubby follows, and the buildx that came with it, marked as Cubby's. */
export const DOCKER_VERSION = "28.1.0+cubby";
export const BUILDX_VERSION = "0.23.0+cubby";
