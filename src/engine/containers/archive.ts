// A container's files, volumes included, as tar archives. All of this runs inside the user namespace.

import { posix } from "node:path";
import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import { timestamp } from "../../base/units.ts";
import { decompress } from "../../image/compression.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { readTar } from "../../image/tar/read.ts";
import { writeTar } from "../../image/tar/write.ts";
import { visitFiles } from "../../runtime/container/files.ts";
import { type Container, recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { resolveUser } from "../../sandbox/users.ts";
import type { FileKind } from "../../sys/files.ts";
import { copyEntries, findSource, type Place, type Source } from "./copy-rules.ts";

export interface PathRequest {
  name: string;
  /** From the container's root. A final "/" asks for a directory, and "/." for its contents. */
  path: string;
}

export interface PathStat {
  name: string;
  size: number;
  /** With the bits of Go's FileMode. */
  mode: number;
  mtime: string;
  /** Where a symlink leads in the end, or "". */
  linkTarget: string;
}

const KIND_BITS: Record<FileKind, number> = {
  file: 0,
  directory: 2 ** 31,
  symlink: 2 ** 27,
  block: 2 ** 26,
  character: 2 ** 26 + 2 ** 21,
  fifo: 2 ** 25,
  socket: 2 ** 24,
};

function statOf({ status, path }: Source, place: Place): PathStat {
  const { kind, mode, size, mtimeNs } = status;
  const [setIds, sticky] = [(mode & 0o6000) << 12, (mode & 0o1000) << 11];
  return {
    name: posix.basename(place.path) || "/",
    size,
    mode: KIND_BITS[kind] + setIds + sticky + (mode & 0o777),
    mtime: timestamp(mtimeNs > 0n ? mtimeNs : 0n),
    linkTarget: kind === "symlink" ? place.tree.resolve(path) : "",
  };
}

/** Shows `visit` the place that a request names, and then records `event`. */
export async function visitPlace<T>(
  context: Context,
  { name, path }: PathRequest,
  event: "archive-path" | "extract-to-dir" | undefined,
  visit: (place: Place, container: Container) => Promise<T>,
): Promise<T> {
  const container = requireContainer(name);
  let result: T | undefined;
  await visitFiles(container, context.signal, async (tree) => {
    result = await visit({ tree, path: `/${path}`.replace(/^\/+/, "/"), where: `container ${name}` }, container);
  });
  if (event) recordContainerEvent(container, event);
  return result as T;
}

export function statPath(context: Context, request: PathRequest): Promise<PathStat> {
  return visitPlace(context, request, undefined, async (place) => {
    const source = findSource(place, false);
    return statOf(source, place);
  });
}

/** Docker names the entries of "/" so, and its clients put the destination's name in front of them. */
function* withAbsoluteNames(entries: Iterable<Entry>): Generator<Entry> {
  for (const entry of entries)
    yield { ...entry, path: `/${entry.path || "."}`, ...(entry.kind === "hardlink" && { target: `/${entry.target}` }) };
}

/** The archive can be read until `receive` settles. A stopped container cannot start or be removed before that. */
export function getArchive(
  context: Context,
  request: PathRequest & { followLink?: boolean },
  receive: (archive: AsyncIterable<Buffer>, stat: PathStat) => Promise<void>,
): Promise<void> {
  return visitPlace(context, request, "archive-path", async (place) => {
    const source = findSource(place, request.followLink ?? false);
    const entries = place.path === "/" ? withAbsoluteNames(source.entries("")) : source.entries(source.name || ".");
    await using archive = new Pacer(context.signal).through(writeTar(entries));
    await receive(archive, statOf(source, place));
  });
}

export interface PutArchiveRequest extends PathRequest {
  /** It may be compressed. It should fail when the caller goes away, since a wait for its bytes is not cancelled. */
  archive: AsyncIterable<Buffer>;
  /** Refuses to put a directory in the place of a file, or the reverse. */
  noOverwriteDirNonDir?: boolean;
  /** Gives the files to the container's user, if it has one, in place of the owners in the archive. */
  copyUIDGID?: boolean;
}

/** Extracts into a directory that exists. */
export function putArchive(context: Context, request: PutArchiveRequest): Promise<void> {
  const { signal } = context;
  return visitPlace(context, request, "extract-to-dir", (place, { config }) => {
    const user = request.copyUIDGID && config.User ? resolveUser(place.tree, config.User) : undefined;
    const ownerOf = user && (() => ({ uid: user.uid, gid: user.gid }));
    const entries = readTar(new Pacer(signal).through(decompress(request.archive)));
    return copyEntries(entries, place, { signal, replace: !request.noOverwriteDirNonDir, ownerOf });
  });
}
