// --output to a directory or an archive.

import { posix } from "node:path";
import { toBytes } from "../base/bytes.ts";
import { CubbyError, reasonOf } from "../base/errors.ts";
import { mkdirSync } from "../base/fs.ts";
import { writeArchive } from "../image/archive/write.ts";
import type { Image } from "../image/images.ts";
import { chainIds } from "../image/layers/locations.ts";
import { pin } from "../image/lease.ts";
import type { Entry } from "../image/tar/entry.ts";
import { extractEntries } from "../image/tar/extract.ts";
import { walkTree } from "../image/tar/walk.ts";
import { writeTar } from "../image/tar/write.ts";
import { viewLayers } from "../sandbox/rootfs/index.ts";
import { Root } from "../sys/root.ts";
import type { Output } from "./options.ts";
import type { Session } from "./session.ts";

async function* filesOf({ context, latestNs, pacer, usedCopies }: Session, image: Image): AsyncGenerator<Entry> {
  await pin(context, ...chainIds(image.layers));
  using root = await viewLayers(image.layers, usedCopies);
  for await (const entry of pacer.through(walkTree(root.fd, ".", ""))) {
    if (latestNs !== undefined && entry.mtimeNs > latestNs) entry.mtimeNs = latestNs;
    if (entry.path) yield entry;
  }
}

function openDestination(directory: string): Root {
  try {
    mkdirSync(toBytes(directory), { recursive: true });
    return Root.at(directory);
  } catch (cause) {
    throw new CubbyError("OUTPUT_FAILED", `cannot write to the directory ${directory}: ${reasonOf(cause)}`, {
      hint: "Check the path of --output and its permissions.",
      cause,
    });
  }
}

/** The files become the caller's, and so lose what would run as the caller. A directory of theirs is never replaced. */
async function writeDirectory(files: AsyncIterable<Entry>, directory: string): Promise<void> {
  using root = openDestination(directory);
  async function* owned(): AsyncGenerator<Entry> {
    for await (const entry of files) {
      if (entry.kind !== "directory" && root.stat(entry.path, "nofollow")?.kind === "directory") {
        const message = `cannot replace the directory ${posix.join(directory, entry.path)} with a file`;
        throw new CubbyError("OUTPUT_FAILED", message, { hint: "Remove it, or choose another --output." });
      }
      yield {
        ...entry,
        uid: 0,
        gid: 0,
        mode: entry.kind === "file" ? entry.mode & ~0o6000 : entry.mode,
        xattrs: undefined,
      };
    }
  }
  await extractEntries(owned(), root, { delivered: true });
}

export function exportImage(session: Session, image: Image, output: Exclude<Output, { type: "image" }>): Promise<void> {
  const { progress } = session;
  if (output.type === "local")
    return progress.task("exporting to client directory", () =>
      writeDirectory(filesOf(session, image), output.directory),
    );
  const { type, write } = output;
  if (type === "tar")
    return progress.task("exporting to client tarball", () => write(writeTar(filesOf(session, image))));
  const archive = writeArchive([{ image, references: session.options.tags }], type);
  return progress.task(`exporting to ${type} image format`, () => write(session.pacer.through(archive)));
}
