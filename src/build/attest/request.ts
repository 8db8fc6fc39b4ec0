// What was asked of a build, under the names that BuildKit's Dockerfile frontend has for it.
import type { Step } from "../graph.ts";
import type { BuildOptions } from "../options.ts";
import { isRemote } from "../remote/address.ts";
import { PROXY_NAMES } from "../variables.ts";

type Pair = [string, string | undefined];

/** Proxies belong to the machine, and often hold a password. */
function valuesOf({ args, labels }: BuildOptions): Pair[] {
  return [
    ...[...args].flatMap(([name, value]): Pair[] => (PROXY_NAMES.test(name) ? [] : [[`build-arg:${name}`, value]])),
    ...Object.entries(labels).map(([name, value]): Pair => [`label:${name}`, value]),
  ];
}

function settingsOf({ target, noCache, namedContexts, builtContexts, run }: BuildOptions): Pair[] {
  const isAddress = (value: string): boolean => isRemote(value) || value.startsWith("docker-image://");
  return [
    ["target", target || undefined],
    ["no-cache", noCache === true ? "" : noCache.join() || undefined],
    ["force-network-mode", ["host", "none"].includes(run.network) ? run.network : undefined],
    ...[...namedContexts].map(([name, value]): Pair => [`context:${name}`, isAddress(value) ? value : `local:${name}`]),
    ...[...builtContexts.keys()].map((name): Pair => [`context:${name}`, `input:${name}`]),
  ];
}

/** Only their ids. */
function mountedIn(steps: Step[], type: "secret" | "ssh"): object[] | undefined {
  const required = new Map<string, boolean>();
  for (const mount of steps.flatMap(({ operation }) => (operation.kind === "run" ? operation.mounts : [])))
    if (mount.type === type) required.set(mount.id, required.get(mount.id) || mount.required);
  const all = [...required.keys()].sort().map((id) => ({ id, optional: !required.get(id) || undefined }));
  return all.length > 0 ? all : undefined;
}

export function describeRequest(
  options: BuildOptions,
  steps: Step[],
  locals: string[],
  isFull: boolean,
): { request: object; isComplete: boolean } {
  const values = valuesOf(options);
  const args = [...(isFull ? values : []), ...settingsOf(options)].filter(([, value]) => value !== undefined);
  const request = {
    frontend: "dockerfile.v0",
    args: args.length > 0 ? Object.fromEntries(args.sort(([one], [other]) => (one < other ? -1 : 1))) : undefined,
    ...(isFull && { secrets: mountedIn(steps, "secret"), ssh: mountedIn(steps, "ssh") }),
    locals: locals.length > 0 ? locals.toSorted().map((name) => ({ name })) : undefined,
  };
  return { request, isComplete: isFull || values.length === 0 };
}
