import { nameOf } from "../../base/environment.ts";
import type { Healthcheck, RunDefaults } from "../../image/oci.ts";
import type { ContainerConfig } from "../records/config.ts";

function union<T>(
  base: Record<string, T> | null | undefined,
  own: Record<string, T> | null | undefined,
): Record<string, T> | undefined {
  return base || own ? { ...base, ...own } : undefined;
}

function mergeHealthcheck(
  base: Healthcheck | null | undefined,
  own: Healthcheck | null | undefined,
): Healthcheck | undefined {
  const given = Object.entries(own ?? {}).filter(([, value]) => value);
  return base || own ? { ...base, ...Object.fromEntries(given) } : undefined;
}

/** A new entrypoint, even [""], also drops the image's command. An empty list drops only the image's entrypoint. */
function mergeCommand(image: RunDefaults, own: RunDefaults): Pick<RunDefaults, "Entrypoint" | "Cmd"> {
  const Cmd = own.Cmd?.length ? own.Cmd : null;
  if (own.Entrypoint?.length) return { Entrypoint: own.Entrypoint[0] ? own.Entrypoint : [], Cmd };
  return { Entrypoint: own.Entrypoint ?? image.Entrypoint ?? null, Cmd: Cmd ?? image.Cmd ?? null };
}

export function withImageDefaults(own: ContainerConfig, image: RunDefaults): ContainerConfig {
  const ownNames = new Set(own.Env?.map(nameOf));
  return {
    ...own,
    ...mergeCommand(image, own),
    User: own.User || image.User || "",
    Env: [...(own.Env ?? []), ...(image.Env ?? []).filter((entry) => !ownNames.has(nameOf(entry)))],
    WorkingDir: own.WorkingDir || image.WorkingDir || "",
    Labels: { ...image.Labels, ...own.Labels },
    ExposedPorts: union(image.ExposedPorts, own.ExposedPorts),
    Volumes: union(image.Volumes, own.Volumes) ?? null,
    StopSignal: own.StopSignal || image.StopSignal,
    Healthcheck: mergeHealthcheck(image.Healthcheck, own.Healthcheck),
  };
}
