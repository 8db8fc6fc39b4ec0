// A container as Docker's API describes it.

import { describeRootfs } from "../../sandbox/rootfs/paths.ts";
import { jsonFileOf } from "../logs/files/names.ts";
import { commandOf } from "../records/config.ts";
import { type Container, containerPath } from "../records/containers.ts";
import { execIdsOf } from "../records/execs.ts";
import { type ContainerState, isActive, readState } from "../records/state.ts";
import { parseSecurityOptions } from "../security/options.ts";
import { describeMount } from "../volumes/describe.ts";
import { describeHostConfig } from "./describe-host-config.ts";
import { describeLinks, describeNetworkSettings } from "./describe-network.ts";

function describeState(state: ContainerState): object {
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

export function describeContainer(container: Container): Record<string, unknown> {
  const { id, config } = container;
  const state = readState(id);
  const [Path, ...Args] = commandOf(config);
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
