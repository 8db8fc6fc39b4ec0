// What makes a layer, with every variable expanded. Operations are plain data, and all of it goes into cache keys.
import type { GitAddress } from "./remote/git-address.ts";

/** Names the build context where a stage, an image or a named context could stand. */
export const MAIN_CONTEXT = "";

export interface FileOwnership {
  uid: number;
  gid: number;
  mode: number;
}

export type RunMount = { target: string } & (
  | { type: "bind"; from: string; source: string; writable: boolean }
  | ({
      type: "cache";
      id: string;
      sharing: "shared" | "private" | "locked";
      writable: boolean;
      /** What a new cache starts with. */
      from?: string;
      source: string;
    } & FileOwnership)
  | { type: "tmpfs"; size?: number }
  /** An empty target, for a secret that is only a variable, mounts nothing. */
  | ({ type: "secret"; id: string; required: boolean; env?: string } & FileOwnership)
  | ({ type: "ssh"; id: string; required: boolean } & FileOwnership)
  | { type: "script"; content: string }
);

export interface RunOperation {
  kind: "run";
  argv: string[];
  env: string[];
  cwd: string;
  user: string;
  /** Undefined leaves it to --network. */
  network?: "none" | "host";
  mounts: RunMount[];
}

export type CopySource =
  | { kind: "path"; pattern: string; unpack: boolean }
  | { kind: "inline"; name: string; content: string }
  | { kind: "url"; url: string; checksum?: string; unpack: boolean }
  | ({ kind: "git" } & GitAddress);

export interface CopyOperation {
  kind: "copy";
  from: string;
  sources: CopySource[];
  /** Absolute. It ends with a slash when it has to be a directory. */
  destination: string;
  chown?: string;
  chmod?: string;
  /** The layer is made without a look at those beneath it. */
  link: boolean;
  parents: boolean;
  exclude: string[];
}

export interface MakeDirectoryOperation {
  kind: "mkdir";
  path: string;
  user: string;
}

export type Operation = RunOperation | CopyOperation | MakeDirectoryOperation;

/** Whether its layer is made on an empty tree, and so fits on any. */
export function standsAlone(operation: Operation): boolean {
  return operation.kind === "copy" && operation.link;
}

export type FileMount = RunMount & { from: string; source: string };

/** The mounts that show files of a stage, an image or a context. */
export function fileMountsOf(operation: Operation): FileMount[] {
  const mounts = operation.kind === "run" ? operation.mounts : [];
  return mounts.filter((mount): mount is FileMount => "from" in mount && mount.from !== undefined);
}

/** The stages, images and contexts that an operation reads. */
export function inputNames(operation: Operation): string[] {
  if (operation.kind !== "copy") return fileMountsOf(operation).map(({ from }) => from);
  return operation.sources.some(({ kind }) => kind === "path") ? [operation.from] : [];
}
