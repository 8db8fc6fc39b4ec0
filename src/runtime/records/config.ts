// What a user asks of a container, in the shape of Docker's API, so that `inspect` prints it as it is.
import type { RunDefaults } from "../../image/oci.ts";
import type { EndpointRequest } from "../../net/request.ts";
import type { Limits } from "./limits-config.ts";
import type { Confinement } from "./security-config.ts";

export interface ContainerConfig extends RunDefaults {
  Hostname: string;
  Domainname: string;
  AttachStdin: boolean;
  AttachStdout: boolean;
  AttachStderr: boolean;
  Tty: boolean;
  OpenStdin: boolean;
  /** The container's stdin closes with that of the first client to attach. */
  StdinOnce: boolean;
  /** As the user named it. */
  Image: string;
  /** Seconds; -1 waits for ever. */
  StopTimeout?: number;
}

export interface RestartPolicy {
  Name: "no" | "always" | "unless-stopped" | "on-failure";
  MaximumRetryCount: number;
}

/** One --mount. */
export interface MountRequest {
  Type: "bind" | "volume" | "tmpfs" | "image";
  Source?: string;
  Target: string;
  ReadOnly?: boolean;
  BindOptions?: {
    Propagation?: string;
    NonRecursive?: boolean;
    CreateMountpoint?: boolean;
    ReadOnlyNonRecursive?: boolean;
  };
  VolumeOptions?: {
    NoCopy?: boolean;
    Subpath?: string;
    Labels?: Record<string, string>;
    DriverConfig?: { Name?: string; Options?: Record<string, string> };
  };
  ImageOptions?: { Subpath?: string };
  TmpfsOptions?: { SizeBytes?: number; Mode?: number; Options?: string[][] };
}

export interface PortBinding {
  HostIp: string;
  HostPort: string;
}

/** A record holds only the fields that were asked for. `inspect` fills in the rest. */
export interface HostConfig extends Confinement, Limits {
  AutoRemove?: boolean;
  RestartPolicy?: RestartPolicy;
  ContainerIDFile?: string;
  Init?: boolean;
  GroupAdd?: string[];
  /** The size of its terminal, unless the client that starts it brings one. */
  ConsoleSize?: [rows: number, columns: number];
  Annotations?: Record<string, string>;
  /** These two are only for `inspect`. */
  Runtime?: string;
  Isolation?: string;

  Binds?: string[];
  Mounts?: MountRequest[];
  Tmpfs?: Record<string, string>;
  VolumesFrom?: string[];
  VolumeDriver?: string;
  ReadonlyRootfs?: boolean;
  ShmSize?: number;

  /** A network's name, or "container:ID". */
  NetworkMode?: string;
  ExtraHosts?: string[];
  /** By the container's port, as in "80/tcp". `HostPort` may be empty, or a range. */
  PortBindings?: Record<string, PortBinding[]>;
  PublishAllPorts?: boolean;
  /** CONTAINER:ALIAS, on the default network. */
  Links?: string[];
  Dns?: string[];
  DnsSearch?: string[];
  DnsOptions?: string[];

  LogConfig?: { Type: string; Config: Record<string, string> };
}

export interface ContainerRequest {
  name?: string;
  config: ContainerConfig;
  hostConfig: HostConfig;
  endpoints?: EndpointRequest[];
}

export function emptyRequest(image: string): ContainerRequest {
  const streams = { AttachStdin: false, AttachStdout: false, AttachStderr: false, OpenStdin: false, StdinOnce: false };
  return { config: { Hostname: "", Domainname: "", User: "", ...streams, Tty: false, Image: image }, hostConfig: {} };
}

export function commandOf({ Entrypoint, Cmd }: RunDefaults): string[] {
  return [...(Entrypoint ?? []), ...(Cmd ?? [])];
}

/** The container that a mode such as "container:db" names. */
export function sharedContainerOf(mode: string | undefined): string | undefined {
  return /^container:(.+)$/s.exec(mode ?? "")?.[1];
}
