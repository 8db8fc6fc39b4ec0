// Finds a static QEMU for an architecture: in the image that the setting names, on PATH, or in an installer's image.
import { readSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import type { Context } from "../../base/context.ts";
import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { unpackedLayers } from "../../image/layers/cache.ts";
import { readNames } from "../../image/names.ts";
import { obtainImage } from "../../image/obtain.ts";
import type { PullPolicy } from "../../image/obtain-options.ts";
import { hostPlatform } from "../../image/platform.ts";
import { fdPath, scoped } from "../../sys/descriptors.ts";
import { openPath, statAt } from "../../sys/files.ts";
import { Root } from "../../sys/root.ts";
import { readSetting } from "../settings.ts";
import { type Architecture, elfPattern, findArchitecture } from "./architectures.ts";
import { isInstaller } from "./installers.ts";

const IMAGE_DIRECTORIES = ["/usr/bin", "/usr/local/bin", "/bin", "/"];
const UNREACHABLE = ["ENOENT", "ENOTDIR", "EACCES", "ELOOP", "ENAMETOOLONG"];

export interface Qemu extends Disposable {
  /** Open for reading. */
  fd: number;
  /** For messages. */
  origin: string;
}

/** Whether it is a program for this machine that needs no loader, which a container would not have. */
function isStaticProgram(fd: number): boolean {
  const [PT_INTERP, SEGMENT_SIZE] = [3, 56];
  const head = Buffer.alloc(4096);
  readSync(fd, head, 0, head.length, 0);
  const { magic, mask } = elfPattern(findArchitecture(hostPlatform().architecture) as Architecture);
  if (!magic.every((byte, at) => byte === (head.readUInt8(at) & mask.readUInt8(at)))) return false;
  const segments = Array.from({ length: head.readUInt16LE(56) }, (_, i) => head.readUInt32LE(32) + i * SEGMENT_SIZE);
  return segments.every((at) => at + SEGMENT_SIZE <= head.length && head.readUInt32LE(at) !== PT_INTERP);
}

function findIn(directories: string[], { qemu }: Architecture, open: (path: string) => number): Qemu | undefined {
  for (const path of directories.flatMap((directory) =>
    [`${qemu}-static`, qemu].map((name) => join(directory, name)),
  )) {
    using held = new DisposableStack();
    const fd = tolerate(UNREACHABLE, () => {
      using file = scoped(open(path));
      return statAt(file.fd).kind === "file" ? held.use(scoped(openPath(fdPath(file.fd), 0))).fd : undefined;
    });
    if (fd === undefined || !isStaticProgram(fd)) continue;
    held.move();
    return { ...scoped(fd), origin: path };
  }
  return undefined;
}

/** The layers are searched one by one, since merging them would copy the image on some hosts. */
async function findInImage(
  context: Context,
  name: string,
  wanted: Architecture,
  pull: PullPolicy,
): Promise<Qemu | undefined> {
  const { layers } = await obtainImage(context, name, { pull, platform: hostPlatform() });
  for (const directory of (await unpackedLayers(layers, context.signal)).toReversed()) {
    using root = Root.at(directory);
    const found = findIn(IMAGE_DIRECTORIES, wanted, (path) => root.open(path));
    if (found) return { ...found, origin: name };
  }
  return undefined;
}

async function findInNamedImage(context: Context, wanted: Architecture): Promise<Qemu | undefined> {
  const { value, subject } = readSetting("qemuImage");
  if (!value) return undefined;
  return findInImage(context, value, wanted, "missing").catch((cause: unknown) => {
    context.signal.throwIfAborted();
    throw new CubbyError("BAD_SETTING", `cannot get QEMU from ${value}, which ${subject} names: ${reasonOf(cause)}`, {
      hint: "Name an image for this machine that has a static QEMU in /usr/bin, such as tonistiigi/binfmt.",
      cause,
    });
  });
}

async function findInInstallers(context: Context, wanted: Architecture): Promise<Qemu | undefined> {
  for (const name of Object.keys(readNames()).filter(isInstaller)) {
    // It may be here only for another platform.
    const found = await findInImage(context, name, wanted, "never").catch(() => context.signal.throwIfAborted());
    if (found) return found;
  }
  return undefined;
}

export async function findQemu(context: Context, wanted: Architecture): Promise<Qemu | undefined> {
  return (
    (await findInNamedImage(context, wanted)) ??
    findIn((process.env.PATH ?? "").split(":").filter(isAbsolute), wanted, (path) => openPath(path)) ??
    (await findInInstallers(context, wanted))
  );
}
