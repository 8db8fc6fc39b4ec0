// The records of containers and volumes. A repair never deletes their files.

import { tolerate } from "../base/errors.ts";
import { existsSync, mkdirSync, statSync } from "../base/fs.ts";
import { imagePath } from "../image/images.ts";
import { ownFilesOf } from "../sandbox/rootfs/paths.ts";
import type { Fault } from "../store/faults.ts";
import { storePath } from "../store/paths.ts";
import { isDamaged, readRecord, recordNames, writeRecord } from "../store/records.ts";
import {
  type Container,
  claimName,
  containerPath,
  damagedContainers,
  findByName,
  lockContainers,
  readContainer,
} from "./records/containers.ts";
import { readState, tryClaim, writeState } from "./records/state.ts";
import { findVolume, type Volume, volumePath } from "./volumes/records.ts";

function restoreState(container: Container): string | undefined {
  using claim = tryClaim(container.id);
  if (claim) writeState(container, readState(container.id));
  return claim && "recorded as exited";
}

function* checkContainer(container: Container): Generator<Fault> {
  const { id, name, imageId } = container;
  const holder = findByName(name);
  if (holder?.id !== id) {
    const repair = (): string | undefined => {
      if (holder) return undefined;
      claimName(name, id);
      return "linked again";
    };
    const remedy = `Another container has that name: use 'cubby rename ${id.slice(0, 12)} NAME'.`;
    yield { problem: `the name ${name} does not lead to its container`, repair, remedy };
  }
  if (isDamaged(() => readRecord(containerPath(id, "state.json")))) {
    const repair = (): string | undefined => restoreState(container);
    yield { problem: `the state of the container ${name} is damaged`, repair, remedy: "Stop it." };
  }
  if (!existsSync(imagePath(imageId))) {
    const remedy = "Pull, load or build that image again, or remove the container.";
    yield { problem: `the image ${imageId} of the container ${name} is gone`, remedy };
  }
}

function restoreVolume(name: string): string {
  const created = statSync(volumePath(name)).mtime.toISOString();
  mkdirSync(volumePath(name, "_data"), { recursive: true, mode: 0o755 });
  writeRecord(volumePath(name, "volume.json"), { name, created, labels: {}, options: {} } satisfies Volume);
  return "rebuilt with its data, and without labels or options";
}

export async function* checkContainersAndVolumes(): AsyncGenerator<Fault> {
  using _lock = await lockContainers();
  for (const { id, name } of damagedContainers()) {
    const remedy = `Copy what you need from ${ownFilesOf(containerPath(id))}, then run 'cubby rm -f ${name}'.`;
    yield { problem: `the record of the container ${name} is damaged`, remedy };
  }
  for (const id of recordNames(storePath("containers"))) {
    const container = tolerate(["DAMAGED_RECORD"], () => readContainer(id));
    if (container) yield* checkContainer(container);
  }
  for (const name of recordNames(storePath("volumes"))) {
    if (isDamaged(() => findVolume(name)))
      yield { problem: `the record of the volume ${name} is damaged`, repair: () => restoreVolume(name) };
  }
}
