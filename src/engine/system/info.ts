import { availableParallelism, hostname, machine, release, totalmem } from "node:os";
import type { Context } from "../../base/context.ts";
import { tolerate } from "../../base/errors.ts";
import { existsSync, readFileSync } from "../../base/fs.ts";
import { timestamp } from "../../base/units.ts";
import { VERSION } from "../../base/version.ts";
import { listImages } from "../../image/images.ts";
import { describeCgroups } from "../../runtime/limits/host.ts";
import { listContainers } from "../../runtime/records/containers.ts";
import { readState } from "../../runtime/records/state.ts";
import { type Isolation, landlockAbi, requestedIsolation, unlessForbidden } from "../../sandbox/isolation.ts";
import { storeMount, storePath } from "../../store/paths.ts";
import { isStorageProbed, reportedDriver } from "../../store/storage-driver.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { caller } from "../../sys/caller.ts";
import { hasCall, readSysctl } from "../../sys/kernel.ts";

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

export interface SystemInfo extends CgroupInfo {
  Containers: number;
  ContainersRunning: number;
  ContainersPaused: number;
  ContainersStopped: number;
  Images: number;
  /** The back end that confines containers. */
  Isolation: Isolation;
  Driver: string;
  DriverStatus: [string, string][];
  Plugins: { Volume: string[]; Network: string[] };
  Debug: boolean;
  SystemTime: string;
  LoggingDriver: string;
  KernelVersion: string;
  OperatingSystem: string;
  OSType: string;
  Architecture: string;
  IndexServerAddress: string;
  NCPU: number;
  MemTotal: number;
  DockerRootDir: string;
  Name: string;
  Labels: string[];
  ExperimentalBuild: boolean;
  ServerVersion: string;
  Runtimes: Record<string, object>;
  DefaultRuntime: string;
  Swarm: { LocalNodeState: string; ControlAvailable: boolean };
  LiveRestoreEnabled: boolean;
  SecurityOptions: string[];
  Warnings: string[] | null;
}

function distribution(): string {
  const text = tolerate(["ENOENT", "EACCES"], () => readFileSync("/etc/os-release", "utf8"));
  return /^PRETTY_NAME="?([^"\n]*)/m.exec(text ?? "")?.[1] ?? "Linux";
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

export async function systemInfo(_: Context): Promise<SystemInfo> {
  const isolation = await findIsolation();
  const statuses = listContainers().map(({ id }) => readState(id).status);
  const count = (...wanted: string[]): number => statuses.filter((status) => wanted.includes(status)).length;
  return {
    Containers: statuses.length,
    ContainersRunning: count("running", "restarting"),
    ContainersPaused: count("paused"),
    ContainersStopped: count("created", "exited"),
    Images: listImages().length,
    Isolation: isolation,
    Driver: isolation === "trace" ? "copy" : reportedDriver(),
    DriverStatus: [["Backing Filesystem", storeMount()?.type ?? "unknown"]],
    Plugins: { Volume: ["local"], Network: ["bridge", "host", "null"] },
    Debug: false,
    SystemTime: timestamp(),
    LoggingDriver: "json-file",
    ...cgroupFields(),
    KernelVersion: release(),
    OperatingSystem: distribution(),
    OSType: "linux",
    Architecture: machine(),
    IndexServerAddress: "https://index.docker.io/v1/",
    NCPU: availableParallelism(),
    MemTotal: totalmem(),
    DockerRootDir: storePath(),
    Name: hostname(),
    Labels: [],
    ExperimentalBuild: false,
    ServerVersion: VERSION,
    Runtimes: { cubby: {} },
    DefaultRuntime: "cubby",
    Swarm: { LocalNodeState: "inactive", ControlAvailable: false },
    LiveRestoreEnabled: false,
    SecurityOptions: securityOptions(isolation),
    Warnings: null,
  };
}
