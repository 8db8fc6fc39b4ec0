import { basename, dirname } from "node:path";
import { unlessMissing } from "../../../base/errors.ts";
import { readdirSync } from "../../../base/fs.ts";
import { type Container, containerPath } from "../../records/containers.ts";

/** The one log file that is meant for other programs too, if the container's driver is json-file. */
export function jsonFileOf({ id, hostConfig }: Container): string | undefined {
  return (hostConfig.LogConfig?.Type ?? "json-file") === "json-file" ? containerPath(id, `${id}-json.log`) : undefined;
}

export interface RotatedFile {
  /** 0 is the file being written, and higher is older. */
  index: number;
  compressed: boolean;
}

export function rotatedPath(path: string, { index, compressed }: RotatedFile): string {
  return index === 0 ? path : `${path}.${index}${compressed ? ".gz" : ""}`;
}

/** Newest first. */
export function rotatedFiles(path: string): RotatedFile[] {
  const names = unlessMissing(() => readdirSync(dirname(path))) ?? [];
  return names
    .map((name) => /^(.*)\.(\d+)(\.gz)?$/.exec(name) ?? [])
    .filter(([, stem]) => stem === basename(path))
    .map(([, , index, suffix]) => ({ index: Number(index), compressed: suffix !== undefined }))
    .sort((a, b) => a.index - b.index);
}
