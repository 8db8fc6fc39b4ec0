import type { PlatformImage } from "../image/image-sets.ts";
import type { Platform } from "../image/oci.ts";
import type { CompressionOptions } from "../image/recompress.ts";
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

/** What an output that is an image may ask for. */
export interface ImageFormat extends CompressionOptions {
  /** By default those of Docker for one image in a registry, and otherwise OCI's. */
  ociMediaTypes?: boolean;
  /** As [LEVEL:]KEY=VALUE, besides those of the build. */
  annotations?: string[];
  /** Besides the tags of the build. */
  names?: string[];
}

export interface ImageOutput extends ImageFormat {
  type: "image";
  push: boolean;
  /** Its names are repositories, in which it gets no tag. */
  byDigest?: boolean;
  /** The store also names it by its digest, as it does after a push. */
  canonical?: boolean;
  /** False leaves it out of the store. */
  store?: boolean;
  /** Allows plain HTTP and unchecked certificates for its registries. */
  insecure?: boolean;
}

type Write = (archive: AsyncIterable<Buffer>) => Promise<void>;

export interface ArchiveOutput extends ImageFormat {
  type: "oci" | "docker";
  write: Write;
}

export type FilesOutput = ({ type: "local"; directory: string } | { type: "tar"; write: Write }) & {
  /** Gives each platform a directory, which is the default for several. */
  platformSplit?: boolean;
};

export type Output = ImageOutput | ArchiveOutput | FilesOutput;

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

export interface ProvenanceOptions {
  /** mode=max: with the build arguments, the steps and the Dockerfile. */
  isFull: boolean;
  version: "v0.2" | "v1";
  builderId: string;
  fileName: string;
  reproducible: boolean;
  /** It goes into images, and not beside exported files. */
  inlineOnly: boolean;
}

export interface SbomOptions {
  /** The scanner's image. */
  generator: string;
  /** The scanner gets each as BUILDKIT_SCAN_KEY. */
  parameters: ReadonlyMap<string, string>;
}

export interface AttestOptions {
  provenance?: ProvenanceOptions;
  sbom?: SbomOptions;
}

export interface BuildOptions {
  context: Input;
  dockerfile?: Input;
  namedContexts: ReadonlyMap<string, string>;
  /** The images of other builds, which stand under a name as named contexts do. */
  builtContexts: ReadonlyMap<string, PlatformImage[]>;
  args: ReadonlyMap<string, string>;
  target?: string;
  /** With none, it is built for the host's, and is for that of its base. */
  platforms: Platform[];
  /** As [LEVEL:]KEY=VALUE. */
  annotations: string[];
  /** Undefined when no attestation is asked for. */
  attest?: AttestOptions;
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
  warnsOfFindings?: boolean;
  onOutline?: (outline: Outline) => void;
  report: (event: BuildEvent) => void;
}
