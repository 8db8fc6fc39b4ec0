// From a container's record to the sandbox and the processes that it asks for.

import { posix } from "node:path";
import { CAPABILITIES } from "../../sandbox/capabilities.ts";
import { nameMounts } from "../../sandbox/name-mounts.ts";
import { processEnvironment } from "../../sandbox/process-environment.ts";
import type { NestedNamespace, ProcessSpec, SandboxSpec, Stdio } from "../../sandbox/spec.ts";
import { resolveUser } from "../../sandbox/users.ts";
import { scoped } from "../../sys/descriptors.ts";
import type { Root } from "../../sys/root.ts";
import type { Container } from "../records/containers.ts";
import type { ExecOptions } from "../rpc/protocol.ts";
import { deviceMounts } from "../security/devices.ts";
import { idOptionsOf, keptId } from "../security/keep-id.ts";
import { parseSecurityOptions } from "../security/options.ts";
import { privilegesOf } from "../security/privileges.ts";
import { chooseNamespace, ipcMounts } from "../security/sharing.ts";
import { mountSpecs } from "../volumes/mount-specs.ts";
import type { ContainerNetwork } from "./network.ts";

/** Descriptors that only the start needs go into `sources`. */
export async function sandboxSpec(
  container: Container,
  root: Root,
  network: ContainerNetwork,
  sources: DisposableStack,
): Promise<Omit<SandboxSpec, "process">> {
  const { config, hostConfig } = container;
  const readOnlyRoot = hostConfig.ReadonlyRootfs ?? false;
  const options = parseSecurityOptions(hostConfig.SecurityOpt);
  const asked = await mountSpecs(container, root, sources);
  const shared = await ipcMounts(hostConfig.IpcMode, sources);
  return {
    root,
    readOnlyRoot,
    mounts: [
      ...nameMounts(network.directory, asked, readOnlyRoot),
      ...shared.filter((mount) => !asked.some(({ target }) => target === mount.target)),
      ...asked,
      ...deviceMounts(hostConfig, asked),
    ],
    noSharedMemory: hostConfig.IpcMode === "none",
    namespaces: {
      net: network.namespace,
      pid: chooseNamespace("pid", hostConfig.PidMode, sources),
      ipc: chooseNamespace("ipc", hostConfig.IpcMode, sources),
      uts: chooseNamespace("uts", hostConfig.UTSMode, sources),
      cgroup: hostConfig.CgroupnsMode === "host" ? "host" : "new",
    },
    loopback: network.loopback,
    hostname: config.Hostname,
    domainname: config.Domainname,
    sysctls: hostConfig.Sysctls ?? {},
    unmasked: Boolean(hostConfig.Privileged || options.unmasked),
    writableCgroups: options.writableCgroups ?? hostConfig.Privileged,
    // A profile of the user's own may refuse the calls that begin emulation.
    ids: idOptionsOf(container, asked, (options.seccomp ?? "builtin") === "builtin"),
    init: hostConfig.Init ?? false,
    architecture: container.architecture,
    listed: true,
  };
}

/** Gives the caller a user in the container, and returns the user namespace that this may need. */
async function keepCallerIds(
  container: Container,
  root: Root,
  held: AsyncDisposableStack,
): Promise<NestedNamespace | undefined> {
  const kept = container.callerIds ?? keptId(container.hostConfig.UsernsMode);
  if (!kept || (kept.uid === 0 && kept.gid === 0)) return undefined;
  const map = await (await import("../security/swapped-ids.ts")).swappedIdMap(container);
  (await import("../security/kept-user.ts")).addKeptUser(root, kept, map ? { uid: 0, gid: 0 } : kept);
  if (!map) return undefined;
  const { createNestedNamespace } = await import("../../sys/user-namespace.ts");
  return { map, fd: held.use(scoped(await createNestedNamespace(map))).fd };
}

export type ProcessMaker = (options: ExecOptions, stdio: Stdio) => ProcessSpec;

/** Works out once what all the processes of a run have in common. `held` must last as long as the run. */
export async function processMaker(
  container: Container,
  root: Root,
  place: ProcessSpec["place"],
  held: AsyncDisposableStack,
): Promise<ProcessMaker> {
  const { config, hostConfig } = container;
  const privileges = await privilegesOf(hostConfig);
  const userNamespace = await keepCallerIds(container, root, held);
  return (options, stdio) => {
    const user = resolveUser(root, options.user || config.User || "", hostConfig.GroupAdd);
    const defaults = { home: user.home, hostname: config.Hostname, terminal: options.tty };
    return {
      argv: options.argv,
      env: processEnvironment([...(config.Env ?? []), ...(options.env ?? [])], defaults),
      cwd: posix.resolve("/", options.cwd || config.WorkingDir || ""),
      user,
      userNamespace,
      ...privileges,
      // As in Docker, the container's seccomp filter stays.
      capabilities: options.privileged ? CAPABILITIES : privileges.capabilities,
      stdio,
      place,
    };
  };
}
