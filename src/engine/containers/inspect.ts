// A container as Docker's API describes it.

import type { Context } from "../../base/context.ts";
import type { ContainerSize } from "../../runtime/container/size.ts";
import { jsonFileOf } from "../../runtime/logs/files/names.ts";
import type { ContainerConfig } from "../../runtime/records/config.ts";
import { commandOf } from "../../runtime/records/config.ts";
import { type Container, containerPath, requireContainer } from "../../runtime/records/containers.ts";
import { execIdsOf } from "../../runtime/records/execs.ts";
import type { Health } from "../../runtime/records/state.ts";
import { type ContainerState, isActive, readState } from "../../runtime/records/state.ts";
import { parseSecurityOptions } from "../../runtime/security/options.ts";
import { describeRootfs } from "../../sandbox/rootfs/paths.ts";
import type { InspectedHostConfig } from "./describe-host-config.ts";
import { describeHostConfig } from "./describe-host-config.ts";
import { describeMount, type InspectedMount } from "./describe-mount.ts";
import type { NetworkSettings } from "./describe-network.ts";
import { describeLinks, describeNetworkSettings } from "./describe-network.ts";

export interface InspectedState {
  Status: ContainerState["status"];
  Running: boolean;
  Paused: boolean;
  Restarting: boolean;
  OOMKilled: boolean;
  Dead: boolean;
  Pid: number;
  ExitCode: number;
  Error: string;
  StartedAt: string;
  FinishedAt: string;
  Health?: Health;
}

export interface InspectedContainer extends Partial<ContainerSize> {
  Id: string;
  Created: string;
  Path: string;
  Args: string[];
  State: InspectedState;
  Image: string;
  ResolvConfPath: string;
  HostnamePath: string;
  HostsPath: string;
  LogPath: string;
  /** Starts with "/". */
  Name: string;
  RestartCount: number;
  Driver: string;
  Platform: string;
  MountLabel: string;
  ProcessLabel: string;
  AppArmorProfile: string;
  ExecIDs: string[] | null;
  HostConfig: InspectedHostConfig;
  GraphDriver: { Data: Record<string, string>; Name: string };
  Mounts: InspectedMount[];
  Config: ContainerConfig;
  NetworkSettings: NetworkSettings;
}

function describeState(state: ContainerState): InspectedState {
  return {
    Status: state.status,
    Running: isActive(state),
    Paused: state.status === "paused",
    Restarting: state.status === "restarting",
    OOMKilled: state.oomKilled,
    Dead: false,
    Pid: state.pid,
    ExitCode: state.exitCode,
    Error: state.error,
    StartedAt: state.startedAt,
    FinishedAt: state.finishedAt,
    Health: state.health,
  };
}

function describeContainer(container: Container): InspectedContainer {
  const { id, config } = container;
  const state = readState(id);
  const [Path = "", ...Args] = commandOf(config);
  const GraphDriver = describeRootfs(containerPath(id));
  const execIds = execIdsOf(id, state);
  const onceStarted = (path: string): string => (state.status === "created" ? "" : path);
  return {
    Id: id,
    Created: container.created,
    Path,
    Args,
    State: describeState(state),
    Image: container.imageId,
    ResolvConfPath: onceStarted(containerPath(id, "resolv.conf")),
    HostnamePath: onceStarted(containerPath(id, "hostname")),
    HostsPath: onceStarted(containerPath(id, "hosts")),
    LogPath: onceStarted(jsonFileOf(container) ?? ""),
    Name: `/${container.name}`,
    RestartCount: state.restartCount,
    Driver: GraphDriver.Name,
    Platform: "linux",
    MountLabel: "",
    ProcessLabel: "",
    AppArmorProfile: parseSecurityOptions(container.hostConfig.SecurityOpt).apparmor ?? "",
    ExecIDs: execIds.length > 0 ? execIds : null,
    HostConfig: describeHostConfig({ ...container.hostConfig, ...describeLinks(container) }),
    GraphDriver,
    Mounts: container.mounts.map(describeMount),
    Config: { ...config, OnBuild: null },
    NetworkSettings: describeNetworkSettings(container, state),
  };
}

/** Sizes are exact only inside the user namespace. */
export async function inspectContainer(
  context: Context,
  { name, size }: { name: string; size?: boolean },
): Promise<InspectedContainer> {
  const container = requireContainer(name);
  const sizes =
    size && (await (await import("../../runtime/container/size.ts")).containerSize(container, context.signal));
  return { ...describeContainer(container), ...sizes };
}
