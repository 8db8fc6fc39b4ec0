// Flags of Docker's builders for what Cubby does not have. One that would have changed something says so.
import { COMPATIBILITY_GROUP, type Flags, type FlagValues } from "../cli/command.ts";

const group = COMPATIBILITY_GROUP;
const NO_LIMITS = { type: "string", group, help: "Steps run without limits, as in BuildKit" } as const;

export const NO_OP_FLAGS = {
  rm: { type: "boolean", group, help: "Steps never leave containers" },
  "force-rm": { type: "boolean", group, help: "Steps never leave containers" },
  compress: { type: "boolean", group, help: "The context is not sent anywhere" },
  squash: { type: "boolean", group, help: "Layers stay apart, as in BuildKit" },
  "disable-content-trust": { type: "boolean", group, help: "Signatures are never checked" },
  builder: { type: "string", group, help: "There is only one builder" },
  allow: { type: "list", group, help: "RUN --network=host needs no permission, and nothing else can be allowed" },
  isolation: { type: "string", group, help: 'Only "default" exists on Linux' },
  "security-opt": { type: "list", group, help: "Steps have the default confinement, as in BuildKit" },
  "cgroup-parent": NO_LIMITS,
  "cpu-period": NO_LIMITS,
  "cpu-quota": NO_LIMITS,
  "cpu-shares": { ...NO_LIMITS, short: "c" },
  "cpuset-cpus": NO_LIMITS,
  "cpuset-mems": NO_LIMITS,
  memory: { ...NO_LIMITS, short: "m" },
  "memory-swap": NO_LIMITS,
} as const satisfies Flags;

type Name = keyof typeof NO_OP_FLAGS;

/** The values that ask for what happens anyway. */
function isFulfilled(name: Name, value: string): boolean {
  if (name === "rm" || name === "disable-content-trust") return value === "true";
  return name === "force-rm" || /^(false|0|default|network\.host)$/.test(value);
}

export function noOpFlagWarnings(flags: Partial<FlagValues<typeof NO_OP_FLAGS>>): string[] {
  return (Object.keys(NO_OP_FLAGS) as Name[])
    .filter((name) => [flags[name] ?? []].flat().some((value) => !isFulfilled(name, String(value))))
    .map((name) => `--${name} has no effect. ${NO_OP_FLAGS[name].help}.`);
}
