// The flags before the command. Most of Docker's say how to reach its daemon.
import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { COMPATIBILITY_GROUP, type Flags, type FlagValues } from "./command.ts";

const group = COMPATIBILITY_GROUP;
const TLS = { type: "string", group, help: "There is no daemon to use TLS with" } as const;

export const GLOBAL_FLAGS = {
  config: { type: "string", value: "DIRECTORY", help: "Look for config.json in this directory, not in ~/.docker" },
  debug: { type: "boolean", short: "D", help: "Show what happens, on stderr" },
  "log-level": {
    type: "string",
    short: "l",
    value: "LEVEL",
    choices: ["debug", "info", "warn", "error", "fatal"],
    help: "With error or fatal, hide warnings",
  },
  version: { type: "boolean", short: "v", help: "Print the version" },
  context: { type: "string", short: "c", group, help: 'Only "default" exists' },
  host: { type: "list", short: "H", group, help: "Containers always run on this machine" },
  tls: { ...TLS, type: "boolean" },
  tlsverify: { ...TLS, type: "boolean" },
  tlscacert: TLS,
  tlscert: TLS,
  tlskey: TLS,
} as const satisfies Flags;

export type GlobalFlags = Partial<FlagValues<typeof GLOBAL_FLAGS>>;

export const LOCAL_DAEMON = /^(?:unix|fd):\/\//;

export function requireDefaultContext(name: string): void {
  if (name === "default") return;
  throw new CubbyError("NO_SUCH_CONTEXT", `context ${JSON.stringify(name)}: context not found`, {
    hint: 'Cubby has only "default", which is this machine.',
  });
}

/** A command that was meant for another machine must not act on this one. */
export function applyGlobalFlags({ config, context, host = [] }: GlobalFlags): void {
  if (config) process.env.DOCKER_CONFIG = config;
  if (context) requireDefaultContext(context);
  if (host.every((address) => address === "" || LOCAL_DAEMON.test(address))) return;
  throw new CubbyError("UNSUPPORTED", "--host is not available: Cubby has no daemon, and reaches no other machine", {
    hint: "Leave the flag out, or run the command on that machine through ssh.",
  });
}

/** The variables only warn: CI systems set them for a daemon that Cubby stands in for. */
export function warnOfDaemonSettings(flags: GlobalFlags): void {
  const { DOCKER_HOST, DOCKER_CONTEXT } = process.env;
  const settings = [
    flags.host?.some(Boolean) && "--host",
    ...(["tls", "tlsverify", "tlscacert", "tlscert", "tlskey"] as const).map((name) => flags[name] && `--${name}`),
    DOCKER_HOST && !LOCAL_DAEMON.test(DOCKER_HOST) && "DOCKER_HOST",
    DOCKER_CONTEXT && DOCKER_CONTEXT !== "default" && "DOCKER_CONTEXT",
  ].filter(Boolean);
  if (settings.length === 0) return;
  const subject = `${settings.join(", ")} ${settings.length === 1 ? "has" : "have"}`;
  warn(`${subject} no effect: Cubby has no daemon, and runs everything on this machine.`);
}
