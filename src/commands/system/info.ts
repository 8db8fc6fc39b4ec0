import { availableParallelism, hostname, machine, release, totalmem } from "node:os";
import { tolerate } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
import { timestamp } from "../../base/units.ts";
import { VERSION } from "../../base/version.ts";
import { listImages } from "../../image/images.ts";
import { describeCgroups } from "../../runtime/limits/host.ts";
import { listContainers } from "../../runtime/records/containers.ts";
import { readState } from "../../runtime/records/state.ts";
import { storeMount, storePath } from "../../store/paths.ts";
import { isStorageProbed, reportedDriver } from "../../store/storage-driver.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";

/** The title of each field that the plain form shows. */
const TITLES = {
  Containers: "Containers",
  ContainersRunning: " Running",
  ContainersPaused: " Paused",
  ContainersStopped: " Stopped",
  Images: "Images",
  ServerVersion: "Server Version",
  Driver: "Storage Driver",
  LoggingDriver: "Logging Driver",
  CgroupDriver: "Cgroup Driver",
  CgroupVersion: "Cgroup Version",
  SecurityOptions: "Security Options",
  KernelVersion: "Kernel Version",
  OperatingSystem: "Operating System",
  OSType: "OSType",
  Architecture: "Architecture",
  NCPU: "CPUs",
  MemTotal: "Total Memory",
  Name: "Name",
  DockerRootDir: "Docker Root Dir",
};

function distribution(): string {
  const text = tolerate(["ENOENT", "EACCES"], () => readFileSync("/etc/os-release", "utf8"));
  return /^PRETTY_NAME="?([^"\n]*)/m.exec(text ?? "")?.[1] ?? "Linux";
}

function cgroupFields(): Record<string, unknown> {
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

function describeSystem(): Record<string, unknown> {
  const statuses = listContainers().map(({ id }) => readState(id).status);
  const count = (...wanted: string[]): number => statuses.filter((status) => wanted.includes(status)).length;
  return {
    Containers: statuses.length,
    ContainersRunning: count("running", "restarting"),
    ContainersPaused: count("paused"),
    ContainersStopped: count("created", "exited"),
    Images: listImages().length,
    Driver: reportedDriver(),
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
    SecurityOptions: ["name=seccomp,profile=builtin", "name=rootless", "name=cgroupns"],
    Warnings: null,
  };
}

export const command = defineCommand({
  summary: "Show facts about the store and the host",
  usage: "",
  example: "info -f '{{.DockerRootDir}}'",
  args: [0, 0],
  flags: { format: OBJECT_FORMAT_FLAG },
  async run({ format }) {
    if (!isStorageProbed()) await enterNamespace("preferred");
    const info = describeSystem();
    if (format) return printObject(info, format);
    const shown: typeof info = { ...info, MemTotal: `${Number((totalmem() / 2 ** 30).toPrecision(4))}GiB` };
    print(`Client:\n Version: ${VERSION}\n\nServer:`);
    for (const [field, title] of Object.entries(TITLES)) print(` ${title}: ${[shown[field]].flat().join(" ")}`);
  },
});
