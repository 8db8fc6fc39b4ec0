import { hostname } from "node:os";
import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { badValue, conflict } from "../../../base/values.ts";
import { type ContainerRequest, sharedContainerOf } from "../../../runtime/records/config.ts";
import { type Container, requireContainer } from "../../../runtime/records/containers.ts";
import { keptId } from "../../../runtime/security/keep-id.ts";
import { readSetting } from "../../../sandbox/settings.ts";
import { caller } from "../../../sys/caller.ts";
import type { Given } from "./shapes.ts";

interface Mode {
  /** Names a container by its id, which a rename cannot change. */
  mode?: string;
  owner?: Container;
}

function parseMode(kind: string, text: string | undefined, words: string[]): Mode {
  if (!text || words.includes(text)) return { mode: text || undefined };
  const name = sharedContainerOf(text);
  if (!name) {
    const hint = `Give ${words.join(", ")} or container:NAME.`;
    throw badValue(`--${kind.toLowerCase()}`, text, hint, `invalid ${kind} mode`);
  }
  const owner = requireContainer(name);
  return { mode: `container:${owner.id}`, owner };
}

function parseIpcMode(text: string | undefined): string | undefined {
  const { mode, owner } = parseMode("IPC", text, ["host", "private", "shareable", "none"]);
  if (!owner || !["private", "none"].includes(owner.hostConfig.IpcMode ?? "")) return mode;
  throw new CubbyError("NOT_SHAREABLE", `cannot join the IPC namespace of ${owner.name}: non-shareable IPC`, {
    hint: "Run that container with --ipc shareable.",
  });
}

function applyUtsMode(text: string | undefined, { config, hostConfig }: ContainerRequest): void {
  const { mode, owner } = parseMode("UTS", text, ["host"]);
  if (!mode) return;
  if (config.Hostname || config.Domainname) throw conflict("hostname and the UTS mode");
  hostConfig.UTSMode = mode;
  config.Hostname = owner?.config.Hostname ?? hostname();
}

function userMode(given: string | undefined): string | undefined {
  const { value, subject } = given ? { value: given, subject: "--userns" } : readSetting("userns");
  const mode = given || value?.toLowerCase();
  if (mode && mode !== "host" && !keptId(mode))
    throw badValue(subject, mode, "Give host, keep-id or keep-id:uid=N,gid=N.", "invalid USER mode");
  if (given === "host" && caller().uid !== 0)
    warn(
      "--userns host only turns keep-id off: without root, a container needs a user namespace, in which you are root.",
    );
  return mode;
}

export function applyNamespaces({ hostConfig: given }: Given, request: ContainerRequest): void {
  const { hostConfig } = request;
  hostConfig.PidMode = parseMode("PID", given.PidMode, ["host"]).mode;
  hostConfig.IpcMode = parseIpcMode(given.IpcMode);
  if (hostConfig.ShmSize && /^(host|none|container:)/.test(given.IpcMode ?? "")) {
    warn(`--shm-size is discarded: with --ipc ${given.IpcMode} the container has no /dev/shm of its own.`);
    hostConfig.ShmSize = undefined;
  }
  applyUtsMode(given.UTSMode, request);
  hostConfig.CgroupnsMode = given.CgroupnsMode || undefined;
  hostConfig.UsernsMode = userMode(given.UsernsMode);
}
