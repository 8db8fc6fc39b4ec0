// Copies between a container and the host with no archive in between. Runs inside the user namespace.
import type { Context } from "../../base/context.ts";
import type { Entry } from "../../image/tar/entry.ts";
import type { Owner } from "../../store/ownership.ts";
import { caller } from "../../sys/caller.ts";
import { Root } from "../../sys/root.ts";
import { type PathRequest, visitPlace } from "./archive.ts";
import { copySource, findSource, type Place } from "./copy-rules.ts";

export interface CopyRequest extends PathRequest {
  direction: "to-container" | "from-container";
  /** Absolute. A final "/" or "/." means what it does in `path`. */
  hostPath: string;
  /** Copies what a symlink at the source leads to. */
  followLink?: boolean;
  keepOwners?: boolean;
}

/** Root in the container, and the caller on the host. */
const ROOT: Owner = { uid: 0, gid: 0 };

/** Resolves with the size of the files. */
export function copyFiles(context: Context, request: CopyRequest): Promise<{ bytes: number }> {
  const outward = request.direction === "from-container";
  return visitPlace(context, request, outward ? "archive-path" : "extract-to-dir", async (inside) => {
    let bytes = 0;
    const ownerOf = ({ uid, gid, size }: Entry): Owner => {
      bytes += size;
      if (!request.keepOwners) return ROOT;
      return outward ? { uid, gid } : { uid: uid || caller().uid, gid: gid || caller().gid };
    };
    using tree = Root.at("/");
    const host: Place = { tree, path: request.hostPath, where: "the host" };
    const source = findSource(outward ? inside : host, request.followLink ?? false);
    await copySource(source, outward ? host : inside, { signal: context.signal, confine: outward, ownerOf });
    return { bytes };
  });
}
