/** The hidden first argument that makes Cubby a worker. */
export const WORKER_ARGUMENT = "__work";
