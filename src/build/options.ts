import type { Platform } from "../image/oci.ts";
import type { Reference } from "../image/reference.ts";
import type { MountSpec, ResourceLimit } from "../sandbox/spec.ts";
import type { BuildEvent, Outline } from "./progress.ts";

/** A path or an address, or a stream of bytes. */
export type Input = string | AsyncIterable<Buffer>;

export type Secret = { file: string } | { variable: string } | { value: string };

/** A directory, or a name in a registry. */
export type CacheLocation =
  { type: "local"; directory: string; tag: string } | { type: "registry"; reference: Reference };

export interface CacheTarget {
  location: CacheLocation;
  /** "min" holds the steps of the final image, and "max" those of every stage. */
  mode: "min" | "max";
  ignoreErrors: boolean;
}

export type Output =
  | { type: "image"; push: boolean }
  | { type: "local"; directory: string }
  | { type: "tar" | "oci" | "docker"; write: (archive: AsyncIterable<Buffer>) => Promise<void> };

/** What applies to every RUN. */
export interface RunSettings {
  hostname: string;
  network: string;
  extraHosts: string[];
  rlimits: ResourceLimit[];
  mounts: MountSpec[];
  secrets: ReadonlyMap<string, Secret>;
  /** By id, an agent's socket or some private keys. */
  ssh: ReadonlyMap<string, string[]>;
}

export interface BuildOptions {
  context: Input;
  dockerfile?: Input;
  namedContexts: ReadonlyMap<string, string>;
  args: ReadonlyMap<string, string>;
  target?: string;
  platform?: Platform;
  labels: Record<string, string>;
  tags: Reference[];
  pull: boolean;
  /** True for all stages, or their names. */
  noCache: true | string[];
  cacheFrom: CacheLocation[];
  cacheTo: CacheTarget[];
  /** Puts the cache's records into the image, so that it can serve as a --cache-from. */
  inlineCache: boolean;
  run: RunSettings;
  outputs: Output[];
  onOutline?: (outline: Outline) => void;
  report: (event: BuildEvent) => void;
}
