// The fields of Docker's HostConfig that say what a container may do and what it shares.

import type { Ulimit } from "../../sandbox/rlimits.ts";

export interface DeviceMapping {
  PathOnHost: string;
  PathInContainer: string;
  /** Some of "rwm". */
  CgroupPermissions: string;
}

export interface Confinement {
  Privileged?: boolean;
  CapAdd?: string[];
  CapDrop?: string[];
  /** A seccomp profile is held as its JSON, not as a path. */
  SecurityOpt?: string[];
  Ulimits?: Ulimit[];
  Sysctls?: Record<string, string>;
  OomScoreAdj?: number;
  Devices?: DeviceMapping[];
  DeviceCgroupRules?: string[];

  /** These three may be "host" or "container:ID". */
  PidMode?: string;
  IpcMode?: string;
  UTSMode?: string;
  CgroupnsMode?: "host" | "private";
  UsernsMode?: string;
}
