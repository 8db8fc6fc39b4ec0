// A copy that only adds files depends on little of the layers beneath it: on the directories that it passes through.
// Where those are alike for two platforms, as they usually are, one layer serves both.
import { posix } from "node:path";
import { entryAt } from "../../image/tar/walk.ts";
import { scoped } from "../../sys/descriptors.ts";
import { statAt } from "../../sys/files.ts";
import type { Root } from "../../sys/root.ts";
import { filesIn } from "../files/listing.ts";
import type { CopyOperation } from "../operations.ts";
import { ownerNamed } from "./directories.ts";
import { filesFor, type Job } from "./job.ts";

/** Each comes after its directory. Nothing is known of the content of an archive, which gives undefined. */
async function* pathsWritten(job: Job, { destination, sources }: CopyOperation): AsyncGenerator<string | undefined> {
  const names = destination.split("/").filter(Boolean);
  yield* names.map((_, depth) => posix.join("/", ...names.slice(0, depth + 1)));
  for (const source of sources) {
    if (source.kind === "inline") yield posix.join(destination, posix.basename(source.name));
    for (const selection of await filesFor(job, source)) {
      if (selection.kind !== "directory") {
        yield "unpack" in source && source.unpack ? undefined : posix.join(destination, selection.name);
      } else for (const { path } of filesIn(selection)) if (path) yield posix.join(destination, path);
    }
  }
}

/** Undefined when the copy meets anything but directories. */
export async function surroundingsOf(job: Job, operation: CopyOperation, root: Root): Promise<string | undefined> {
  const directories = new Set(["/"]);
  const growing = new Set(["/"]);
  for await (const path of pathsWritten(job, operation)) {
    if (path === undefined) {
      if (directories.has(posix.resolve(operation.destination))) return undefined;
    } else if (directories.has(posix.dirname(path))) {
      const kind = root.stat(path, "nofollow")?.kind;
      if (kind && kind !== "directory") return undefined;
      if (kind) directories.add(path);
      else growing.add(posix.dirname(path));
    }
  }
  const { latestNs } = job.session;
  const describe = (path: string): unknown => {
    using directory = scoped(root.openDirectory(path));
    const {
      mode,
      uid,
      gid,
      xattrs = [],
      mtimeNs = 0n,
    } = entryAt(directory.fd, ".", path, statAt(directory.fd, ".")) ?? {};
    // The time of a directory that is only passed through matters to a build that has to be reproducible.
    const keepsTime = latestNs !== undefined && mtimeNs < latestNs && !growing.has(path);
    return [path, mode, uid, gid, [...xattrs], keepsTime && String(mtimeNs)];
  };
  return JSON.stringify([[...directories].map(describe), operation.chown && ownerNamed(root, operation.chown)]);
}
