import { hash } from "node:crypto";
import { availableParallelism, hostname, machine, release, totalmem } from "node:os";
import type { Context } from "../../base/context.ts";
import { tolerate } from "../../base/errors.ts";
import { existsSync, readdirSync, readFileSync } from "../../base/fs.ts";
import { timestamp } from "../../base/units.ts";
import { listImages } from "../../image/images.ts";
import { describeCgroups } from "../../runtime/limits/host.ts";
import { LOG_DRIVERS } from "../../runtime/logs/settings.ts";
import { listContainers } from "../../runtime/records/containers.ts";
import { readState } from "../../runtime/records/state.ts";
import { type Isolation, landlockAbi, requestedIsolation, unlessForbidden } from "../../sandbox/isolation.ts";
import { storeMount, storePath } from "../../store/paths.ts";
import { isStorageProbed, reportedDriver } from "../../store/storage-driver.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { caller } from "../../sys/caller.ts";
import { hasCall, readSysctl } from "../../sys/kernel.ts";
import { ABSENT_PARTS, type AbsentParts } from "./absent-parts.ts";
import { listenerCount } from "./events.ts";
import { type RegistryInfo, registryInfo } from "./registry-info.ts";
import { engineVersion, type VersionRequest } from "./version.ts";

interface CgroupInfo {
  MemoryLimit: boolean;
  SwapLimit: boolean;
  CpuCfsPeriod: boolean;
  CpuCfsQuota: boolean;
  CPUShares: boolean;
  CPUSet: boolean;
  PidsLimit: boolean;
  OomKillDisable: boolean;
  CgroupDriver: string;
  CgroupVersion: string;
}

export interface SystemInfo extends CgroupInfo, RegistryInfo, AbsentParts {
  ID: string;
  Containers: number;
  ContainersRunning: number;
  ContainersPaused: number;
  ContainersStopped: number;
  Images: number;
  /** The back end that confines containers. */
  Isolation: Isolation;
  Driver: string;
  DriverStatus: [string, string][];
  Plugins: { Volume: string[]; Network: string[]; Authorization: null; Log: string[] };
  IPv4Forwarding: boolean;
  NFd: number;
  NEventsListener: number;
  InitBinary: string;
  Debug: boolean;
  SystemTime: string;
  LoggingDriver: string;
  KernelVersion: string;
  OperatingSystem: string;
  OSVersion: string;
  OSType: string;
  Architecture: string;
  NCPU: number;
  MemTotal: number;
  DockerRootDir: string;
  Name: string;
  Labels: string[];
  ServerVersion: string;
  Runtimes: Record<string, object>;
  DefaultRuntime: string;
  SecurityOptions: string[];
}

function osRelease(key: string): string | undefined {
  const text = tolerate(["ENOENT", "EACCES"], () => readFileSync("/etc/os-release", "utf8"));
  return new RegExp(`^${key}="?([^"\\n]*)`, "m").exec(text ?? "")?.[1];
}

/** Names the store among all others, in the form of a UUID. */
function storeId(): string {
  const machineId = tolerate(["ENOENT", "EACCES"], () => readFileSync("/etc/machine-id", "utf8")) || hostname();
  return hash("sha256", machineId + storePath()).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
}

function cgroupFields(): CgroupInfo {
  const { version, driver, controllers } = describeCgroups();
  const [memory, cpu] = [controllers.includes("memory"), controllers.includes("cpu")];
  return {
    MemoryLimit: memory,
    SwapLimit: memory,
    CpuCfsPeriod: cpu,
    CpuCfsQuota: cpu,
    CPUShares: cpu,
    CPUSet: controllers.includes("cpuset"),
    PidsLimit: controllers.includes("pids"),
    OomKillDisable: memory && version === 1,
    CgroupDriver: driver,
    CgroupVersion: String(version),
  };
}

/** What a container gets without asking. AppArmor and SELinux are never listed, as Cubby has no default profile. */
function securityOptions(isolation: Isolation): string[] {
  const hasCgroupNamespaces = existsSync("/proc/self/ns/cgroup") && readSysctl("user.max_cgroup_namespaces") !== "0";
  return [
    ...(hasCall("seccomp") ? ["name=seccomp,profile=builtin"] : []),
    ...(caller().uid === 0 ? [] : ["name=rootless"]),
    ...(isolation === "namespaces" && hasCgroupNamespaces ? ["name=cgroupns"] : []),
    ...(isolation === "trace" && landlockAbi() > 0 ? [`name=landlock,abi=${landlockAbi()}`] : []),
  ];
}

/** The storage driver is found by trying, the first time, and that takes the user namespace. */
export function infoNeedsNamespace(): boolean {
  return !isStorageProbed();
}

async function findIsolation(): Promise<Isolation> {
  const requested = requestedIsolation();
  if (requested !== "auto") return requested;
  return (await unlessForbidden(sharedNamespace)) ? "namespaces" : "trace";
}

export async function systemInfo(context: Context, request: VersionRequest = {}): Promise<SystemInfo> {
  const isolation = await findIsolation();
  const statuses = listContainers().map(({ id }) => readState(id).status);
  const count = (...wanted: string[]): number => statuses.filter((status) => wanted.includes(status)).length;
  return {
    ID: storeId(),
    Containers: statuses.length,
    ContainersRunning: count("running", "restarting"),
    ContainersPaused: count("paused"),
    ContainersStopped: count("created", "exited"),
    Images: listImages().length,
    Isolation: isolation,
    Driver: isolation === "trace" ? "copy" : reportedDriver(),
    DriverStatus: [["Backing Filesystem", storeMount()?.type ?? "unknown"]],
    Plugins: {
      Volume: ["local"],
      Network: ["bridge", "host", "null"],
      Authorization: null,
      Log: LOG_DRIVERS.filter((name) => name !== "none"),
    },
    IPv4Forwarding: true, // the relay does it, whatever the host's setting
    Debug: false,
    NFd: readdirSync("/proc/self/fd").length,
    NEventsListener: listenerCount(),
    SystemTime: timestamp(),
    LoggingDriver: "json-file",
    ...cgroupFields(),
    KernelVersion: release(),
    OperatingSystem: osRelease("PRETTY_NAME") ?? "Linux",
    OSVersion: osRelease("VERSION_ID") ?? "",
    OSType: "linux",
    Architecture: machine(),
    ...registryInfo(context),
    NCPU: availableParallelism(),
    MemTotal: totalmem(),
    DockerRootDir: storePath(),
    Name: hostname(),
    Labels: [],
    ServerVersion: engineVersion(request),
    Runtimes: { cubby: {} },
    DefaultRuntime: "cubby",
    InitBinary: "docker-init",
    SecurityOptions: securityOptions(isolation),
    ...ABSENT_PARTS,
  };
}
