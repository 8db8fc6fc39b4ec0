import type { Given, GivenMount } from "../../engine/containers/request/shapes.ts";
import { apiSocketMount } from "../../runtime/volumes/bind-syntax.ts";
import type { ListedContainer } from "../containers.ts";
import { imageName } from "../model/names.ts";
import type { Mount, Project, Service } from "../model/types.ts";
import type { Session } from "../session.ts";
import { fileMounts } from "./files.ts";

export const ANONYMOUS_NAME = /^[0-9a-f]{64}$/;

/** The source of a mount of type image names a service, or else an image. */
export function imageOwner({ services, disabledServices }: Project, source: string): Service {
  return services[source] ?? disabledServices[source] ?? { name: source, image: source };
}

function sourceOf({ project, separator }: Session, { type, source }: Mount): string | undefined {
  if (source && type === "volume") return project.volumes[source]?.name ?? source;
  return source && type === "image" ? imageName(project, imageOwner(project, source), separator) : source;
}

/** What `-v` can say goes into Binds, as with Compose. */
function asBind({ type, source, target, read_only, bind = {}, volume = {} }: Mount): string | undefined {
  if (!source || `${source}${target}`.includes(":")) return undefined;
  const isPlain =
    type === "bind" ? (bind.create_host_path ?? true) && !bind.recursive : type === "volume" && !volume.subpath;
  const options = type === "bind" ? [bind.selinux, bind.propagation] : [volume.nocopy && "nocopy"];
  return isPlain ? `${source}:${target}:${[read_only ? "ro" : "rw", ...options].filter(Boolean).join()}` : undefined;
}

function asMount({ type, source, target, read_only, bind, volume, tmpfs, image }: Mount): GivenMount {
  return {
    Type: type as GivenMount["Type"],
    Source: source,
    Target: target,
    ReadOnly: read_only,
    ...(type === "bind" && {
      BindOptions: {
        Propagation: bind?.propagation,
        CreateMountpoint: bind?.create_host_path,
        NonRecursive: bind?.recursive === "disabled",
        ReadOnlyNonRecursive: bind?.recursive === "writable",
      },
    }),
    ...(type === "volume" && {
      VolumeOptions: { NoCopy: volume?.nocopy, Subpath: volume?.subpath, Labels: volume?.labels },
    }),
    ...(type === "tmpfs" && { TmpfsOptions: { SizeBytes: tmpfs?.size, Mode: tmpfs?.mode } }),
    ...(type === "image" && { ImageOptions: { Subpath: image?.subpath } }),
  };
}

export function mountFields(
  session: Session,
  service: Service,
  /** By target. */
  inherited: ReadonlyMap<string, string> = new Map(),
): Given["hostConfig"] {
  const Tmpfs = Object.fromEntries((service.tmpfs ?? []).map((text) => /^([^:]*):?(.*)$/s.exec(text)?.slice(1) ?? []));
  const byTarget = new Map<string, Mount>();
  for (const [target, source] of inherited)
    if (!(target in Tmpfs)) byTarget.set(target, { type: "volume", source, target });
  for (const mount of fileMounts(session.project, service)) byTarget.set(mount.target, mount);
  for (const mount of service.volumes ?? []) {
    const kept = mount.type === "volume" ? inherited.get(mount.target) : undefined;
    byTarget.set(mount.target, { ...mount, source: sourceOf(session, mount) ?? kept });
  }
  const mounts = [...byTarget.values()];
  return {
    Binds: mounts.flatMap((mount) => asBind(mount) ?? []),
    Mounts: [
      ...mounts.filter((mount) => !asBind(mount)).map(asMount),
      ...(service.use_api_socket ? [apiSocketMount()] : []),
    ],
    Tmpfs,
    VolumesFrom: service.volumes_from?.map((text) => text.replace(/^container:/, "")),
    ReadonlyRootfs: service.read_only,
    ShmSize: service.shm_size,
  };
}

/** The volumes that a container has at the paths for which its successor would get new, anonymous ones. */
export function inheritedVolumes(
  { summary }: ListedContainer,
  service: Service,
  imageVolumes: string[],
): Map<string, string> {
  const anonymous = (service.volumes ?? []).filter(({ type, source }) => type === "volume" && !source);
  const targets = [
    ...imageVolumes.map((path) => path.replace(/(?<=.)\/+$/, "")),
    ...anonymous.map(({ target }) => target),
  ];
  return new Map(
    summary.Mounts.flatMap(({ Name, Destination }) =>
      Name && targets.includes(Destination) ? [[Destination, Name]] : [],
    ),
  );
}
