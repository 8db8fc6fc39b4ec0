// The records of images, and their names.

import type { Context } from "../../base/context.ts";
import { tolerate } from "../../base/errors.ts";
import { existsSync, rmSync } from "../../base/fs.ts";
import type { Fault } from "../../store/faults.ts";
import { acquireLock } from "../../store/locks.ts";
import { storePath } from "../../store/paths.ts";
import { isDamaged, writeRecord } from "../../store/records.ts";
import { hasBlob } from "../blobs.ts";
import { blobsOf, type Image, imagePath, readImage, readIntactImage, storedImageIds } from "../images.ts";
import { pin } from "../lease.ts";
import { NAME_FILES, readNameFile, updateNames, writeNames } from "../names.ts";
import { type Digest, shortId } from "../oci.ts";
import { idsOf, type Names, readTargetFile, withdraw, writeTargets } from "../targets.ts";
import { rebuildImage } from "./rebuild.ts";

/** Those whose record is intact, removed ones too. */
export function intactImages(): Image[] {
  return storedImageIds().flatMap((id) => readIntactImage(id) ?? []);
}

function intactNames(): Names | undefined {
  const read = (file: string): Names | undefined => tolerate(["DAMAGED_RECORD"], () => readNameFile(file));
  return read(NAME_FILES.main) ?? read(NAME_FILES.spare);
}

function namesOf(id: Digest, names = intactNames() ?? {}): string[] {
  return Object.keys(names).filter((name) => names[name] === id);
}

export function* checkNames(): Generator<Fault> {
  const isLost = existsSync(storePath(NAME_FILES.spare)) && !existsSync(storePath(NAME_FILES.main));
  if (!isLost && !isDamaged(() => readNameFile(NAME_FILES.main))) return;
  const repair = async (): Promise<string> => {
    using _lock = await acquireLock("names");
    const names = intactNames();
    writeNames(names ?? {});
    return names ? "restored from the spare copy" : "emptied. The images are still there: name them with 'cubby tag'";
  };
  yield { problem: "the names of images are damaged", repair };
}

export function* checkTargets(): Generator<Fault> {
  if (!isDamaged(readTargetFile)) return;
  const repair = async (): Promise<string> => {
    using _lock = await acquireLock("names");
    if (isDamaged(readTargetFile)) writeTargets({});
    return "emptied. Each name keeps one platform, and the images of the others are there without a name";
  };
  yield { problem: "the platforms of names are damaged", repair };
}

async function restoreRecord(context: Context, id: Digest): Promise<string> {
  await pin(context, id);
  const image = await rebuildImage(id, intactImages());
  return updateNames((names, targets) => {
    if (image) {
      writeRecord(imagePath(id), image);
      return "rebuilt from its blobs";
    }
    const lost = Object.keys(names).filter((name) => idsOf(names, targets, name).includes(id));
    for (const name of lost) withdraw(names, targets, name, id);
    rmSync(imagePath(id), { force: true });
    return `removed, since its blobs are gone too. Pull, load or build ${lost[0] ?? "it"} again`;
  });
}

export function* checkImages(context: Context, corrupt: Set<Digest>): Generator<Fault> {
  for (const id of new Set([...storedImageIds(), ...Object.values(intactNames() ?? {})])) {
    const subject = `the image ${namesOf(id)[0] ?? shortId(id)}`;
    const isLost = isDamaged(() => readImage(id)) || (!readImage(id) && namesOf(id).length > 0);
    if (isLost) yield { problem: `the record of ${subject} is damaged`, repair: () => restoreRecord(context, id) };
    const image = readIntactImage(id);
    const lacking = image && blobsOf(image).find((digest) => corrupt.has(digest) || !hasBlob(digest));
    if (lacking && !image.removed && existsSync(imagePath(id))) {
      const remedy = `Pull, load or build it again, or remove it with 'cubby rmi -f ${shortId(id)}'.`;
      yield { problem: `${subject} has lost the blob ${lacking}`, remedy };
    }
  }
}
