import { warn } from "../../base/diagnostics.ts";
import { isNamedDocker } from "../../base/program-name.ts";
import { listPlugins } from "../../engine/client/plugins.ts";
import { infoNeedsNamespace, type SystemInfo, systemInfo } from "../../engine/system/info.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";
import { versions } from "./client.ts";

/** The title of each field that the plain form shows. */
const TITLES: Partial<Record<keyof SystemInfo | keyof SystemInfo["Plugins"], string>> = {
  Containers: "Containers",
  ContainersRunning: " Running",
  ContainersPaused: " Paused",
  ContainersStopped: " Stopped",
  Images: "Images",
  ServerVersion: "Server Version",
  Isolation: "Isolation",
  Driver: "Storage Driver",
  LoggingDriver: "Logging Driver",
  CgroupDriver: "Cgroup Driver",
  CgroupVersion: "Cgroup Version",
  Plugins: "Plugins",
  Volume: " Volume",
  Network: " Network",
  Log: " Log",
  Swarm: "Swarm",
  Runtimes: "Runtimes",
  DefaultRuntime: "Default Runtime",
  SecurityOptions: "Security Options",
  KernelVersion: "Kernel Version",
  OperatingSystem: "Operating System",
  OSType: "OSType",
  Architecture: "Architecture",
  NCPU: "CPUs",
  MemTotal: "Total Memory",
  Name: "Name",
  ID: "ID",
  DockerRootDir: "Docker Root Dir",
  ExperimentalBuild: "Experimental",
  LiveRestoreEnabled: "Live Restore Enabled",
};

export const command = defineCommand({
  summary: "Show facts about the store and the host",
  usage: "",
  example: "info -f '{{.DockerRootDir}}'",
  args: [0, 0],
  flags: { format: OBJECT_FORMAT_FLAG },
  async run({ format }, _, context) {
    if (infoNeedsNamespace()) await enterNamespace("preferred");
    const info = await systemInfo(context, { asDocker: isNamedDocker() });
    // Docker's own two plugins are commands of Cubby's.
    const Plugins = /Plugins|ClientInfo|json/.test(format ?? "")
      ? await listPlugins((name) => name === "buildx" || name === "compose")
      : [];
    const ClientInfo = { Debug: false, ...versions().Client, Plugins, Warnings: null };
    if (format) return printObject({ ...info, ClientInfo }, format);
    const shown: Record<string, unknown> = {
      ...info,
      ...info.Plugins,
      Plugins: [],
      Swarm: info.Swarm.LocalNodeState,
      Runtimes: Object.keys(info.Runtimes),
      MemTotal: `${Number((info.MemTotal / 2 ** 30).toPrecision(4))}GiB`,
    };
    print(`Client:\n Version: ${info.ServerVersion}\n\nServer:`);
    for (const [field, title] of Object.entries(TITLES))
      print(` ${title}: ${[shown[field]].flat().join(" ")}`.trimEnd());
    info.Warnings?.forEach(warn);
  },
});
