import { hostname } from "node:os";
import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { type ContainerRequest, sharedContainerOf } from "../../../runtime/records/config.ts";
import { type Container, requireContainer } from "../../../runtime/records/containers.ts";
import { keptId } from "../../../runtime/security/keep-id.ts";
import { caller } from "../../../sys/caller.ts";
import { badValue, conflict } from "../../cli/values.ts";
import { defineSection } from "./section.ts";

interface Mode {
  /** Names a container by its id, which a rename cannot change. */
  mode?: string;
  lender?: Container;
}

function parseMode(kind: string, text: string | undefined, words: string[]): Mode {
  if (!text || words.includes(text)) return { mode: text || undefined };
  const name = sharedContainerOf(text);
  if (!name) {
    const hint = `That is an invalid ${kind} mode. Give ${words.join(", ")} or container:NAME.`;
    throw badValue(`--${kind.toLowerCase()}`, text, hint);
  }
  const lender = requireContainer(name);
  return { mode: `container:${lender.id}`, lender };
}

function parseIpcMode(text: string | undefined): string | undefined {
  const { mode, lender } = parseMode("IPC", text, ["host", "private", "shareable", "none"]);
  if (!lender || !["private", "none"].includes(lender.hostConfig.IpcMode ?? "")) return mode;
  throw new CubbyError("NOT_SHAREABLE", `cannot join the IPC namespace of ${lender.name}: non-shareable IPC`, {
    hint: "Run that container with --ipc shareable.",
  });
}

function applyUtsMode(text: string | undefined, { config, hostConfig }: ContainerRequest): void {
  const { mode, lender } = parseMode("UTS", text, ["host"]);
  if (!mode) return;
  if (config.Hostname || config.Domainname) throw conflict("hostname and the UTS mode");
  hostConfig.UTSMode = mode;
  config.Hostname = lender?.config.Hostname ?? hostname();
}

function applyUserMode(mode: string, { config, hostConfig }: ContainerRequest): void {
  const kept = keptId(mode);
  if (kept) config.User ||= `${kept.uid}:${kept.gid}`;
  else if (mode !== "host") {
    throw badValue("--userns", mode, "That is an invalid USER mode. Give host, keep-id or keep-id:uid=N,gid=N.");
  } else if (caller().uid !== 0) {
    warn("--userns host changes nothing: without root, a container needs a user namespace, in which you are root.");
  }
  hostConfig.UsernsMode = mode;
}

/** `-u "$(id -u):$(id -g)" -v "$PWD:/src"` is how a script written for Docker asks for what keep-id does. */
function sharesFilesAsCaller({ config, hostConfig: { Binds, Mounts } }: ContainerRequest): boolean {
  const { uid, gid } = caller();
  const hasBind = Binds?.some((bind) => bind.startsWith("/")) || Mounts?.some(({ Type }) => Type === "bind");
  return uid !== 0 && Boolean(hasBind) && [`${uid}`, `${uid}:${gid}`].includes(config.User ?? "");
}

export const namespacesSection = defineSection("Namespaces", {
  flags: {
    pid: { type: "string", value: "host|container:NAME", help: "Share a view of processes" },
    ipc: { type: "string", value: "MODE", help: "host, container:NAME, shareable, private or none" },
    uts: { type: "string", value: "host|container:NAME", help: "Share a host name" },
    cgroupns: { type: "string", choices: ["host", "private"], help: "See the host's cgroups, or only the container's" },
    userns: { type: "string", value: "keep-id|host", help: "With keep-id, run under your own uid and gid" },
  },
  apply(flags, request) {
    const { hostConfig } = request;
    hostConfig.PidMode = parseMode("PID", flags.pid, ["host"]).mode;
    hostConfig.IpcMode = parseIpcMode(flags.ipc);
    if (hostConfig.ShmSize && /^(host|none|container:)/.test(flags.ipc ?? "")) {
      warn(`--shm-size is discarded: with --ipc ${flags.ipc} the container has no /dev/shm of its own.`);
      hostConfig.ShmSize = undefined;
    }
    applyUtsMode(flags.uts, request);
    hostConfig.CgroupnsMode = flags.cgroupns;
    if (flags.userns) applyUserMode(flags.userns, request);
    else if (sharesFilesAsCaller(request)) hostConfig.UsernsMode = "keep-id";
  },
});
