// The flags that several commands share.
import { badValue, conflict, optional, parseInteger, splitPair } from "../../base/values.ts";
import type { ConvergeOptions } from "../../compose/converge.ts";
import { mapServices, serviceNamed } from "../../compose/model/select.ts";
import type { Project } from "../../compose/model/types.ts";
import type { StartOptions } from "../../compose/start.ts";
import type { Flags, FlagValues } from "../cli/command.ts";

export const TIMEOUT_FLAG = {
  type: "string",
  short: "t",
  value: "SECONDS",
  help: "Wait this long for a container to stop, then kill it",
} as const;
export const INDEX_FLAG = { type: "string", value: "N", help: "The number of the replica" } as const;
export const NO_DEPS_FLAG = { type: "boolean", help: "Leave out the services that these depend on" } as const;
export const ORPHANS_FLAG = {
  type: "boolean",
  help: "Remove the containers of services that the files no longer have",
} as const;

export const IMAGE_FLAGS = {
  build: { type: "boolean", help: "Build images first, even if they exist" },
  pull: { type: "string", choices: ["always", "missing", "never", "build", "policy"], help: "When to pull images" },
  "quiet-pull": { type: "boolean", help: "Do not count the bytes of a pull" },
  "quiet-build": { type: "boolean", help: "Do not show the steps of a build" },
  "remove-orphans": ORPHANS_FLAG,
} as const satisfies Flags;

export const CREATE_FLAGS = {
  ...IMAGE_FLAGS,
  "no-build": { type: "boolean", help: "Build no image, even if it is missing" },
  "force-recreate": { type: "boolean", help: "Replace containers even if nothing changed" },
  "no-recreate": { type: "boolean", help: "Keep existing containers even if something changed" },
  scale: { type: "list", value: "SERVICE=N", help: "Run this many containers of a service" },
  yes: { type: "boolean", short: "y", help: "Has no effect: Cubby asks nothing here" },
} as const satisfies Flags;

export const WAIT_FLAGS = {
  wait: { type: "boolean", help: "Wait until the services run or are healthy, in the background" },
  "wait-timeout": { type: "string", value: "SECONDS", help: "Fail if they are not by then" },
} as const satisfies Flags;

export function timeoutOf({ timeout }: { timeout?: string }): number | undefined {
  return optional(timeout, (text) => parseInteger(text, "--timeout", -1));
}

export function indexOf({ index }: { index?: string }): number {
  return parseInteger(index ?? "0", "--index", 0);
}

export function waitOptions(flags: FlagValues<typeof WAIT_FLAGS>): StartOptions {
  return { wait: flags.wait, waitTimeout: parseInteger(flags["wait-timeout"] ?? "0", "--wait-timeout", 0) };
}

/** Refuses a flag of `some` together with one of `others`. */
export function refuseTogether(flags: Record<string, unknown>, some: string[], others: string[]): void {
  const isGiven = (name: string): boolean => [flags[name]].flat().some(Boolean);
  const [one, other] = [some.find(isGiven), others.find(isGiven)];
  if (one && other) throw conflict(`--${one} and --${other} are incompatible`);
}

export function imageOptions(flags: FlagValues<typeof IMAGE_FLAGS>): ConvergeOptions {
  return {
    build: flags.build || undefined,
    pull: flags.pull === "policy" ? undefined : flags.pull,
    quietPull: flags["quiet-pull"],
    removeOrphans: flags["remove-orphans"],
  };
}

export function createOptions(flags: FlagValues<typeof CREATE_FLAGS>, named: string[]): ConvergeOptions {
  refuseTogether(flags, ["build"], ["no-build"]);
  refuseTogether(flags, ["force-recreate", "always-recreate-deps", "renew-anon-volumes"], ["no-recreate"]);
  const usual = flags["no-recreate"] ? "never" : "changed";
  return {
    ...imageOptions(flags),
    ...(flags["no-build"] && { build: false }),
    named,
    recreate: flags["force-recreate"] ? "always" : usual,
    recreateDependencies: usual,
  };
}

export function parseScales(texts: string[]): Map<string, number> {
  return new Map(
    texts.map((text) => {
      const [name, count = ""] = splitPair(text);
      if (!/^\d{1,6}$/.test(count)) throw badValue("--scale", text, "Write SERVICE=NUMBER.");
      return [name, Number(count)];
    }),
  );
}

export function withScales(project: Project, scales: Map<string, number>): Project {
  for (const name of scales.keys()) if (!project.disabledServices[name]) serviceNamed(project, name);
  return mapServices(project, (service) => ({ ...service, scale: scales.get(service.name) ?? service.scale }));
}
