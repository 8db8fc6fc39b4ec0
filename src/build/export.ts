// --output to a folder or an archive.
import { mkdirSync } from "node:fs";
import { posix } from "node:path";
import { writeArchive } from "../image/archive/write.ts";
import type { Image } from "../image/images.ts";
import type { Entry } from "../image/tar/entry.ts";
import { extractEntries } from "../image/tar/extract.ts";
import { walkTree } from "../image/tar/walk.ts";
import { writeTar } from "../image/tar/write.ts";
import { viewLayers } from "../runtime/rootfs/index.ts";
import { toBytes } from "../sys/bytes.ts";
import { CubbyError, reasonOf } from "../sys/errors.ts";
import { Root } from "../sys/root.ts";
import type { Output } from "./options.ts";
import type { Session } from "./session.ts";

async function* filesOf({ latestNs, pacer, spares }: Session, image: Image): AsyncGenerator<Entry> {
  using root = await viewLayers(image.layers, spares);
  for await (const entry of pacer.through(walkTree(root.fd, ".", ""))) {
    if (latestNs !== undefined && entry.mtimeNs > latestNs) entry.mtimeNs = latestNs;
    if (entry.path) yield entry;
  }
}

function openDestination(folder: string): Root {
  try {
    mkdirSync(toBytes(folder), { recursive: true });
    return Root.at(folder);
  } catch (cause) {
    throw new CubbyError("OUTPUT_FAILED", `cannot write to the folder ${folder}: ${reasonOf(cause)}`, {
      hint: "Check the path of --output and its permissions.",
      cause,
    });
  }
}

/** The files become the caller's, and so lose what would run as the caller. A folder of theirs is never replaced. */
async function writeFolder(files: AsyncIterable<Entry>, folder: string): Promise<void> {
  using root = openDestination(folder);
  async function* owned(): AsyncGenerator<Entry> {
    for await (const entry of files) {
      if (entry.kind !== "directory" && root.stat(entry.path, "nofollow")?.kind === "directory") {
        const message = `cannot replace the folder ${posix.join(folder, entry.path)} with a file`;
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
    return progress.task("exporting to client directory", () => writeFolder(filesOf(session, image), output.folder));
  const { type, write } = output;
  if (type === "tar")
    return progress.task("exporting to client tarball", () => write(writeTar(filesOf(session, image))));
  const archive = writeArchive([{ image, references: session.options.tags }], type);
  return progress.task(`exporting to ${type} image format`, () => write(session.pacer.through(archive)));
}
