/** Thrown, with the reason, by a test that cannot run on this machine. In CI it counts as a failure. */
export class Skipped extends Error {}
