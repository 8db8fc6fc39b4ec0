// What a caller asks of a build. Only the context is required.

import type { Input, Output, Secret } from "../../build/options.ts";
import type { BuildResult } from "../../build/outputs.ts";
import type { Outline } from "../../build/progress.ts";
import type { Ulimit } from "../../sandbox/rlimits.ts";

export type CachePlace = { type: "registry"; ref: string } | { type: "local"; directory: string; tag?: string };

export type CacheExport =
  /** Puts the cache's records into the image, so that it can serve in `cacheFrom`. */
  | { type: "inline" }
  /** "min", the default, holds the steps of the final image, and "max" those of every stage. */
  | (CachePlace & { mode?: "min" | "max"; ignoreErrors?: boolean });

export interface BuildRequest {
  /** A directory, the URL of a git repository or an archive, or the bytes of a tar archive or a lone Dockerfile. */
  context: Input;
  /**
   * A path, a URL or its bytes. A relative path starts at the working directory if the context is a directory, and
   * otherwise in the context. An absolute path is always the host's.
   */
  dockerfile?: Input;
  /** By name: a path, a URL, docker-image://IMAGE or oci-layout://PATH. */
  namedContexts?: Record<string, string>;
  /** By name, in place of a named context: the result of an earlier build with the same context. */
  builtContexts?: Record<string, Pick<BuildResult, "images">>;
  buildArgs?: Record<string, string>;
  target?: string;
  /** As OS/ARCH[/VARIANT]. Several are built side by side, and make one index. */
  platforms?: string[];
  /** As [LEVEL:]KEY=VALUE, for every output that is an image. */
  annotations?: string[];
  /** As type=provenance or type=sbom, each with its settings after commas. */
  attest?: string[];
  labels?: Record<string, string>;
  tags?: string[];
  /** Pulls base images that the store has already. */
  pull?: boolean;
  /** True for all stages, or their names. */
  noCache?: boolean | string[];
  cacheFrom?: CachePlace[];
  cacheTo?: CacheExport[];
  networkMode?: string;
  /** As HOST:IP or HOST=IP. */
  extraHosts?: string[];
  /** In bytes. */
  shmSize?: number;
  ulimits?: Ulimit[];
  secrets?: Record<string, Secret>;
  /** By id: an agent's socket or some private keys. With none it is the agent at SSH_AUTH_SOCK. */
  ssh?: Record<string, string[]>;
  /** By default an image in the store. With none, the build only fills the cache. */
  outputs?: Output[];
  /** What the checks of the Dockerfile find becomes warnings. */
  warnsOfFindings?: boolean;
  /** Called once the Dockerfile has been read, before any step. */
  onOutline?: (outline: Outline) => void;
}
