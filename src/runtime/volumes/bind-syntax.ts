// SOURCE:TARGET[:OPTIONS], as -v and HostConfig.Binds have it.
import { posix } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import type { MountRequest } from "../records/config.ts";

export const PROPAGATIONS: string[] = ["private", "rprivate", "shared", "rshared", "slave", "rslave"];
/** As the source of a bind mount, it stands for an API socket that the container's supervisor provides. */
export const OWN_API_SOCKET = "/run/cubby/docker.sock";

/** What --use-api-socket adds. */
export function apiSocketMount(): MountRequest {
  return { Type: "bind", Source: OWN_API_SOCKET, Target: "/var/run/docker.sock" };
}

const OPTION_KINDS = [["ro", "rw"], ["z", "Z"], PROPAGATIONS, ["nocopy"], ["consistent", "cached", "delegated"]];

/** A path in the container, without a trailing slash. */
export function checkTarget(path: string): string {
  const target = posix.normalize(path).replace(/(?<=.)\/$/, "");
  if (target.startsWith("/") && target !== "/") return target;
  const reason = target === "/" ? "destination can't be '/'" : "mount path must be absolute";
  throw new CubbyError("BAD_MOUNT", `invalid mount path: '${path}' ${reason}`, { hint: "Give a path such as /data." });
}

/** `locate` gives the path that a source starting with "." stands for. */
export function parseBind(text: string, locate = (source: string): string => source): MountRequest & { mode: string } {
  const invalid = (reason: string): CubbyError =>
    new CubbyError("BAD_MOUNT", `invalid volume specification: '${text}': ${reason}`, {
      hint: "Write -v [SOURCE:]TARGET[:OPTIONS], or use --mount for a path with a colon.",
    });
  const [typed = "", target, mode, ...rest] = text.split(":");
  const Source = typed.startsWith(".") ? locate(typed) : typed;
  if (rest.length > 0) throw invalid("too many colons");
  if (!Source || !target || mode === "") throw invalid("empty section between colons");
  const words = mode?.split(",") ?? [];
  const kinds = words.map((word) => OPTION_KINDS.findIndex((kind) => kind.includes(word)));
  if (kinds.includes(-1) || new Set(kinds).size < kinds.length) throw invalid(`invalid mode: ${mode}`);
  const common = { Source, Target: checkTarget(target), ReadOnly: words.includes("ro"), mode: mode ?? "" };
  const Propagation = words.find((word) => PROPAGATIONS.includes(word));
  const NoCopy = words.includes("nocopy");
  if (!Source.startsWith("/")) {
    if (Propagation)
      throw invalid(`invalid mount config for type "volume": ${Propagation} is only for a directory of the host`);
    return { Type: "volume", ...common, VolumeOptions: { NoCopy } };
  }
  if (NoCopy) throw invalid('invalid mount config for type "bind": nocopy is only for a volume');
  return { Type: "bind", ...common, BindOptions: { Propagation, CreateMountpoint: true } };
}
