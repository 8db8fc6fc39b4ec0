// --output to a directory or an archive.

import { posix } from "node:path";
import { toBytes } from "../base/bytes.ts";
import { CubbyError, reasonOf } from "../base/errors.ts";
import { mkdirSync } from "../base/fs.ts";
import { nowNs } from "../base/units.ts";
import { packForArchive, writeArchive } from "../image/archive/write.ts";
import type { PlatformImage } from "../image/image-sets.ts";
import { chainIds } from "../image/layers/locations.ts";
import { pin } from "../image/lease.ts";
import type { Descriptor } from "../image/oci.ts";
import { formatPlatform } from "../image/platform.ts";
import type { Entry } from "../image/tar/entry.ts";
import { extractEntries } from "../image/tar/extract.ts";
import { walkTree } from "../image/tar/walk.ts";
import { writeTar } from "../image/tar/write.ts";
import { viewLayers } from "../sandbox/rootfs/index.ts";
import { Root } from "../sys/root.ts";
import { formatImages, isMultiPlatform } from "./image-format.ts";
import type { ArchiveOutput, FilesOutput } from "./options.ts";
import type { Session } from "./session.ts";

async function* filesOf(
  session: Session,
  { image, platform }: PlatformImage,
  output: FilesOutput,
): AsyncGenerator<Entry> {
  const { context, latestNs, pacer, usedCopies } = session;
  await pin(context, ...chainIds(image.layers));
  using root = await viewLayers(image.layers, usedCopies);
  const attestations = session.attestations.get(formatPlatform(platform));
  if (attestations) {
    const suffix = output.platformSplit === false ? `.${formatPlatform(platform).replaceAll("/", "_")}` : "";
    yield* await (await import("./attest/files.ts")).attestationFiles(session, attestations, root, suffix);
  }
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

/** With a split, each platform's files go in a directory such as linux_arm_v7. Without, no two may have one path. */
async function* filesOfAll(session: Session, images: PlatformImage[], output: FilesOutput): AsyncGenerator<Entry> {
  const isSplit = output.platformSplit ?? isMultiPlatform(session);
  const makers = new Map<string, { maker: string; isDirectory: boolean }>();
  for (const { platform, image } of images) {
    const maker = formatPlatform(platform);
    const within = (path: string): string => posix.join(maker.replaceAll("/", "_"), path);
    const mtimeNs = session.latestNs ?? nowNs();
    if (isSplit) yield { path: within(""), kind: "directory", mode: 0o755, uid: 0, gid: 0, size: 0, mtimeNs };
    for await (const entry of filesOf(session, { platform, image }, output)) {
      const { path, kind, target = "" } = entry;
      const [earlier, isDirectory] = [makers.get(path), kind === "directory"];
      if (earlier && !(earlier.isDirectory && isDirectory)) {
        const message = `cannot overwrite ${path} from ${earlier.maker} with ${maker} when split option is disabled`;
        throw new CubbyError("OUTPUT_FAILED", message, { hint: "Put $TARGETARCH in its name." });
      }
      if (!isSplit && images.length > 1) makers.set(path, { maker, isDirectory });
      yield isSplit ? { ...entry, path: within(path), ...(kind === "hardlink" && { target: within(target) }) } : entry;
    }
  }
}

async function exportArchive(session: Session, images: PlatformImage[], output: ArchiveOutput): Promise<Descriptor> {
  const set = await formatImages(session, images, output);
  const packed = await packForArchive(set, { accepts: () => true });
  const annotations = set.descriptor?.annotations;
  const archive = writeArchive([{ set, packed, references: session.tagsOf(output), annotations }], output.type);
  const title = `exporting to ${output.type} image format`;
  await session.progress.task(title, () => output.write(session.pacer.through(archive)));
  return set.descriptor ?? packed.top.descriptor;
}

/** For an archive of images, resolves with their manifest or index. */
export async function exportImages(
  session: Session,
  images: PlatformImage[],
  output: ArchiveOutput | FilesOutput,
): Promise<Descriptor | undefined> {
  if (output.type !== "local" && output.type !== "tar") return exportArchive(session, images, output);
  const files = filesOfAll(session, images, output);
  await (output.type === "local"
    ? session.progress.task("exporting to client directory", () => writeDirectory(files, output.directory))
    : session.progress.task("exporting to client tarball", () => output.write(writeTar(files))));
  return undefined;
}
