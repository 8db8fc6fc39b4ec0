// Turns --log-driver and --log-opt into what to open. It touches nothing, so it also serves to check them.
import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { type Container, containerPath } from "../records/containers.ts";
import type { JsonLogSettings } from "./files/json-log.ts";
import { jsonFileOf } from "./files/names.ts";
import type { Rotation } from "./files/rotating-file.ts";
import { LogOptions } from "./options.ts";
import type { Buffering, Receiver, RemoteDriver } from "./remote/receiver.ts";

export interface LogSettings {
  file?: JsonLogSettings;
  remote?: { receiver: Receiver; buffering: Buffering };
}

const REMOTE_DRIVERS = new Map<string, () => Promise<{ driver: RemoteDriver }>>([
  ["awslogs", () => import("./drivers/awslogs.ts")],
  ["fluentd", () => import("./drivers/fluentd.ts")],
  ["gelf", () => import("./drivers/gelf.ts")],
  ["journald", () => import("./drivers/journald.ts")],
  ["splunk", () => import("./drivers/splunk.ts")],
  ["syslog", () => import("./drivers/syslog.ts")],
]);

export const LOG_DRIVERS: string[] = ["json-file", "local", "none", ...REMOTE_DRIVERS.keys()].sort();

const ORIGIN_KEYS = ["tag", "labels", "labels-regex", "env", "env-regex"];
const ROTATION_KEYS = ["max-size", "max-file", "compress"];
const COMMON_KEYS = ["mode", "max-buffer-size", "cache-disabled", ...ROTATION_KEYS.map((key) => `cache-${key}`)];
const UNLIMITED: Rotation = { mostBytes: Infinity, mostFiles: 1, compress: false };
const LOCAL: Rotation = { mostBytes: 20 << 20, mostFiles: 5, compress: true };

function optionsOf({ hostConfig: { LogConfig } }: Container): LogOptions {
  return new LogOptions(LogConfig?.Type || "json-file", LogConfig?.Config ?? {});
}

/** The file that `logs` reads, if the container keeps one. */
export function logFileOf(container: Container): string | undefined {
  const options = optionsOf(container);
  const isKept = REMOTE_DRIVERS.has(options.driver) ? !options.boolean("cache-disabled") : options.driver === "local";
  return isKept ? containerPath(container.id, "container.log") : jsonFileOf(container);
}

function rotationOf(options: LogOptions, prefix: string, usual: Rotation): Rotation {
  const sizeKey = `${prefix}max-size`;
  const mostBytes = options.text(sizeKey) === "-1" ? Infinity : (options.size(sizeKey, 1000) ?? usual.mostBytes);
  const mostFiles = options.integer(`${prefix}max-file`, 1) ?? usual.mostFiles;
  const compress = options.boolean(`${prefix}compress`);
  if (compress && (mostFiles < 2 || mostBytes === Infinity))
    options.refuse("compress cannot be true when max-file is less than 2 or max-size is not set");
  return { mostBytes, mostFiles, compress: compress ?? usual.compress };
}

function bufferingOf(options: LogOptions): Buffering {
  const blocks = options.choice("mode", ["blocking", "non-blocking"]) !== "non-blocking";
  const mostBytes = options.size("max-buffer-size", 1024);
  if (blocks && mostBytes) options.refuse("max-buffer-size option is only supported with 'mode=non-blocking'");
  return { blocks, mostBytes: mostBytes ?? 1 << 20 };
}

export async function logSettingsOf(container: Container): Promise<LogSettings> {
  const options = optionsOf(container);
  const { driver } = options;
  if (!LOG_DRIVERS.includes(driver)) {
    throw new CubbyError("BAD_LOG_DRIVER", `logger: no log driver named '${driver}' is registered`, {
      hint: `Use one of: ${LOG_DRIVERS.join(", ")}.`,
    });
  }
  const remote = (await REMOTE_DRIVERS.get(driver)?.())?.driver;
  const known = driver === "none" ? [] : [...(remote?.keys ?? ROTATION_KEYS), ...ORIGIN_KEYS, ...COMMON_KEYS];
  for (const key of Object.keys(container.hostConfig.LogConfig?.Config ?? {})) {
    if (known.includes(key)) continue;
    const hint = driver === "none" ? "It takes no options." : `Use one of: ${known.join(", ")}.`;
    throw new CubbyError("BAD_LOG_OPTION", `unknown log opt '${key}' for ${driver} log driver`, { hint });
  }
  const buffering = bufferingOf(options);
  const needsOrigin = remote || ORIGIN_KEYS.some((key) => options.has(key));
  const origin = needsOrigin ? (await import("./origin.ts")).describeOrigin(options, container) : undefined;
  const path = logFileOf(container);
  const isPublic = driver === "json-file";
  const rotation = rotationOf(options, remote ? "cache-" : "", isPublic ? UNLIMITED : LOCAL);
  const attributes = { ...origin?.attributes, ...(options.text("tag") && { tag: origin?.tag ?? "" }) };
  return {
    file: path ? { path, rotation, attributes, keepsBytes: !isPublic } : undefined,
    remote: remote && origin && { receiver: remote.prepare(options, origin), buffering },
  };
}

/** Refuses bad options, and warns of those that will do nothing. */
export async function checkLogConfig(container: Container): Promise<void> {
  const { file, remote } = await logSettingsOf(container);
  if (file?.rotation.mostBytes === Infinity && file.rotation.mostFiles > 1)
    warn("--log-opt max-file has no effect without max-size: the log is never rotated.");
  const cacheKey = Object.keys(container.hostConfig.LogConfig?.Config ?? {}).find((key) => key.startsWith("cache-"));
  if (cacheKey && !remote) warn(`--log-opt ${cacheKey} has no effect: only remote log drivers keep a cache.`);
}
