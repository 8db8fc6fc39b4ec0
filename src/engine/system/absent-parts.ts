/** The fields of `info` about parts of Docker that Cubby lacks, as Docker gives them when those are off. */
export const ABSENT_PARTS = {
  KernelMemoryTCP: false,
  BridgeNfIptables: false,
  BridgeNfIp6tables: false,
  NGoroutines: 0,
  GenericResources: null,
  Swarm: {
    NodeID: "",
    NodeAddr: "",
    LocalNodeState: "inactive",
    ControlAvailable: false,
    Error: "",
    RemoteManagers: null,
  },
  LiveRestoreEnabled: false,
  ExperimentalBuild: false,
  ContainerdCommit: { ID: "" },
  RuncCommit: { ID: "" },
  InitCommit: { ID: "" },
  CDISpecDirs: [] as string[],
};

export type AbsentParts = typeof ABSENT_PARTS;
