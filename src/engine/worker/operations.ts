/** The operations that a worker can run. Any will do whose arguments are data, streams, and callbacks for data. */
export const WORKER_OPERATIONS = {
  build: async () => (await import("../build/build.ts")).build,
  listBuildCache: async () => (await import("../build/cache.ts")).listBuildCache,
  pruneBuildCache: async () => (await import("../build/cache.ts")).pruneBuildCache,
  pullImage: async () => (await import("../images/pull.ts")).pullImage,
  pushImage: async () => (await import("../images/push.ts")).pushImage,
  loadImages: async () => (await import("../images/load.ts")).loadImages,
  saveImages: async () => (await import("../images/save.ts")).saveImages,
  importImage: async () => (await import("../images/import.ts")).importImage,
  removeImage: async () => (await import("../images/remove.ts")).removeImage,
  pruneImages: async () => (await import("../images/prune.ts")).pruneImages,
  commitContainer: async () => (await import("../containers/commit.ts")).commitContainer,
  exportContainer: async () => (await import("../containers/export.ts")).exportContainer,
  diffContainer: async () => (await import("../containers/diff.ts")).diffContainer,
  pruneContainers: async () => (await import("../containers/prune.ts")).pruneContainers,
  pruneVolumes: async () => (await import("../volumes/remove.ts")).pruneVolumes,
  pruneSystem: async () => (await import("../system/prune.ts")).pruneSystem,
  diskUsage: async () => (await import("../system/disk-usage.ts")).diskUsage,
  checkStore: async () => (await import("../system/check.ts")).checkStore,
};

export type WorkerOperations = {
  [Name in keyof typeof WORKER_OPERATIONS]: Awaited<ReturnType<(typeof WORKER_OPERATIONS)[Name]>>;
};
