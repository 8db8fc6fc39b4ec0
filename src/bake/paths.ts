// Where a target's files are. With a remote definition, a path is in that repository unless it starts with cwd://.
import { posix } from "node:path";
import { CubbyError } from "../base/errors.ts";
import { absolutePath } from "../base/fs.ts";
import { isGitAddress, isRemote } from "../build/remote/address.ts";
import { cleanPath } from "../compose/model/syntax/mounts.ts";
import type { Target } from "./target.ts";

const LOCAL = /^cwd:\/\//;

export function isLocalPath(text: string): boolean {
  return !isRemote(text) && !/^(?:target|docker-image|oci-layout):/.test(text);
}

export function withoutLocalMark(text: string): string {
  return text.replace(LOCAL, "");
}

function within(address: string, path: string): string {
  if (path === ".") return address;
  if (!isGitAddress(address))
    throw new CubbyError("UNSUPPORTED", `Cubby cannot take the directory ${path} of an archive as a context`, {
      hint: "Unpack the archive, and run bake there.",
    });
  const [, start, fragment = "", directory = ""] = /^([^#]*)(?:#([^:]*):?(.*))?$/s.exec(address) ?? [];
  return `${start}#${fragment}:${posix.join(directory, path)}`;
}

/** A context as `build` takes it. */
export function sourceOf(text: string, remote: string | undefined): string {
  if (!isLocalPath(text)) return text;
  const path = cleanPath(withoutLocalMark(text));
  return remote && !LOCAL.test(text) ? within(remote, path) : path;
}

/** The value for `build -f`, of a target whose context has been through `sourceOf`. */
export function dockerfileOf({ context = ".", dockerfile = "Dockerfile" }: Target): string | undefined {
  if (LOCAL.test(dockerfile)) return absolutePath(withoutLocalMark(dockerfile));
  if (dockerfile === "Dockerfile" || dockerfile === "") return undefined;
  return isRemote(context) || isRemote(dockerfile) || posix.isAbsolute(dockerfile)
    ? dockerfile
    : posix.join(context, dockerfile);
}
