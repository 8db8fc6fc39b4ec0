// Paths on the host. The directory is relative for a file that another includes or extends, and absolute at last.
import { posix } from "node:path";
import { unlessMissing } from "../../../base/errors.ts";
import { realpathSync } from "../../../base/fs.ts";
import type { Node } from "../yaml/node.ts";
import { cleanPath } from "./mounts.ts";

export interface PathBase {
  directory: string;
  home: string;
}

const WINDOWS_PATH = /^(?:[a-z]:[\\/]|\\\\[^\\.][^\\]*\\[^\\]+\\)/i;
const REMOTE = /:\/\/|^(?:github\.com\/|git@|service:)/;

export function isRemote(path: string): boolean {
  return REMOTE.test(path);
}

export function localPath(node: Node, { directory, home }: PathBase): Node {
  const { text } = node;
  if (text?.startsWith("~")) return node.with(cleanPath(posix.join(home, text.slice(1))));
  return !text || text.startsWith("/") ? node : node.with(cleanPath(posix.join(directory, text)));
}

/** A path that the engine opens, which may have been written for Windows. */
export function enginePath(node: Node, base: PathBase): Node {
  if (node.text === "") return node.with(base.directory);
  return WINDOWS_PATH.test(node.text ?? "") ? node : localPath(node, base);
}

export function contextPath(node: Node, base: PathBase): Node {
  return isRemote(node.text ?? "") ? node : localPath(node, base);
}

export function watchedPath(node: Node, base: PathBase): Node {
  const resolved = localPath(node, base);
  const path = resolved.text;
  return path?.startsWith("/") ? node.with(unlessMissing(() => realpathSync(path)) ?? path) : resolved;
}

export function bindSource(mount: Node, base: PathBase): Node {
  if (mount.get("type")?.text !== "bind") return mount;
  if (!mount.get("source")) throw mount.error('a bind mount needs the key "source"');
  return mount.update("source", (source) => enginePath(source, base));
}

export function boundDevice(volume: Node, base: PathBase): Node {
  if (volume.get("driver")?.text !== "local" || volume.get("driver_opts")?.get("o")?.text !== "bind") return volume;
  return volume.update("driver_opts", (options) => options.update("device", (device) => enginePath(device, base)));
}
