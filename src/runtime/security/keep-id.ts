// Who in a container counts as the caller, and so owns the caller's files in bind mounts. docs/ownership.md has the rules.
import { statSync } from "../../base/fs.ts";
import { isHostDirectory } from "../../sandbox/mounts.ts";
import type { IdOptions, MountSpec } from "../../sandbox/spec.ts";
import type { Owner } from "../../store/ownership.ts";
import { caller } from "../../sys/caller.ts";
import type { ContainerRequest } from "../records/config.ts";
import type { Container } from "../records/containers.ts";

/** From "keep-id[:uid=N,gid=N]". Undefined for any other mode. */
export function keptId(mode: string | undefined): Owner | undefined {
  if (!mode || !/^keep-id(:[ug]id=\d{1,9}(,[ug]id=\d{1,9})?)?$/.test(mode)) return undefined;
  const pick = (name: "uid" | "gid"): number => Number(new RegExp(`${name}=(\\d+)`).exec(mode)?.[1] ?? caller()[name]);
  return { uid: pick("uid"), gid: pick("gid") };
}

/** `-u "$(id -u):$(id -g)" -v "$PWD:/src"` is how a script written for Docker asks to run as the caller. */
function sharesFilesAsCaller({ config, hostConfig: { Binds, Mounts, UsernsMode } }: ContainerRequest): boolean {
  const { uid, gid } = caller();
  const hasBind = Binds?.some((bind) => bind.startsWith("/")) || Mounts?.some(({ Type }) => Type === "bind");
  return uid !== 0 && !UsernsMode && Boolean(hasBind) && [`${uid}`, `${uid}:${gid}`].includes(config.User ?? "");
}

/** For the container's record. */
export function callerIdsOf(request: ContainerRequest): Owner | undefined {
  return keptId(sharesFilesAsCaller(request) ? "keep-id" : request.hostConfig.UsernsMode);
}

/** The user that keep-id puts in place of the image's. An image's own user stays, unless a number is asked for. */
export function keptUser({ config, hostConfig }: ContainerRequest, imageUser = ""): string | undefined {
  const kept = keptId(hostConfig.UsernsMode);
  const staysOwn = hostConfig.UsernsMode === "keep-id" && !/^(root|0)?(:|$)/.test(imageUser);
  return kept && !config.User && !staysOwn ? `${kept.uid}:${kept.gid}` : undefined;
}

/** A file such as /etc/localtime is the same to every user. */
function mayBeCallers(mount: MountSpec): boolean {
  if (mount.kind !== "bind" || !isHostDirectory(mount)) return mount.kind === "bind" && mount.asHost === true;
  const status = statSync(String(mount.source), { throwIfNoEntry: false });
  return !(status?.isFile() && status.uid !== process.geteuid?.() && (status.mode & 0o066) === 0o044);
}

/** `mounts` are those that the user asked for. */
export function idOptionsOf({ hostConfig, callerIds }: Container, mounts: MountSpec[], mayWatch: boolean): IdOptions {
  if (hostConfig.UsernsMode === "host") return { prefersReal: true };
  const { uid, gid } = callerIds ?? caller();
  if (uid === 0 || !mounts.some(mayBeCallers)) return { mayWatch };
  return { caller: { uid, gid }, everyone: keptId(hostConfig.UsernsMode) !== undefined, mayWatch };
}
