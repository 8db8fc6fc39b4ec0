// The normalised project. Keys are those of `compose config --format json`, and an unset or empty one is absent.
// Unlike in that output, durations are numbers of nanoseconds, and sizes and file modes are numbers too.
// Keys that start with "x-" stay where they were written.
import type { Service } from "./service.ts";

export type * from "./service.ts";

export type Mapping = Record<string, string>;

/** The way to a key from the top of a file, such as ["services", "web", "ports", 0]. */
export type KeyPath = readonly (string | number)[];

export interface Position {
  file: string;
  line: number;
}

export interface IpamPool {
  subnet?: string;
  gateway?: string;
  ip_range?: string;
  aux_addresses?: Mapping;
}

interface Resource {
  /** The engine's name for it: PROJECT_KEY by default, and KEY for an external one. */
  name: string;
  driver?: string;
  driver_opts?: Mapping;
  external?: boolean;
  labels?: Mapping;
}

export interface Network extends Resource {
  ipam?: { driver?: string; config?: IpamPool[]; options?: Mapping };
  internal?: boolean;
  attachable?: boolean;
  enable_ipv4?: boolean;
  enable_ipv6?: boolean;
}

export type Volume = Resource;

/** A secret or a config. */
export interface FileObject extends Resource {
  file?: string;
  environment?: string;
  /** For one with `environment`, the variable's value if it is set. */
  content?: string;
  template_driver?: string;
}

export interface Model {
  name?: string;
  model: string;
  context_size?: number;
  runtime_flags?: string[];
}

export interface Project {
  name: string;
  /** The services that the active profiles, and the selection, leave. */
  services: Record<string, Service>;
  networks: Record<string, Network>;
  volumes: Record<string, Volume>;
  secrets: Record<string, FileObject>;
  configs: Record<string, FileObject>;
  models: Record<string, Model>;
  /** The top-level keys that start with "x-". */
  extensions: Record<string, unknown>;

  /** Every other service of the files. Their containers are no orphans. */
  disabledServices: Record<string, Service>;
  profiles: string[];
  workingDirectory: string;
  /** Absolute paths, or "-" for standard input. */
  configFiles: string[];
  /** Absolute paths of the files that --env-file or COMPOSE_ENV_FILES named. */
  envFiles: string[];
  /** The variables for interpolation: the caller's, over those of the env files. Read COMPOSE_* settings here. */
  environment: Mapping;
  /** Where a key was written, or else the nearest key above it. */
  locate(path: KeyPath): Position | undefined;
}

/** The global flags of `compose`, and the caller's surroundings. */
export interface ProjectOptions {
  files?: string[];
  name?: string;
  profiles?: string[];
  envFiles?: string[];
  projectDirectory?: string;
  /** Keeps the networks, volumes, secrets and configs that no service uses. */
  allResources?: boolean;
  /** The services on the command line. Their profiles become active, and only they and their dependencies stay. */
  services?: string[];
  /** Leaves `env_file` unread, for commands that create no container. */
  skipEnvFiles?: boolean;
  /** The stages that `config` can leave out. Without interpolation there is only a tree, and no project. */
  skip?: Partial<Record<"interpolation" | "validation" | "paths" | "normalization" | "consistency", boolean>>;
  /** The text of a Compose file that is not on the disk, such as "-". */
  readFile?(path: string): string | undefined;
  cwd: string;
  environment: Mapping;
}
