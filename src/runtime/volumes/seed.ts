import { unlessMissing } from "../../base/errors.ts";
import { existsSync, readdirSync, rmSync, writeFileSync } from "../../base/fs.ts";
import { acquireLock } from "../../store/locks.ts";
import { scoped } from "../../sys/descriptors.ts";
import { Root } from "../../sys/root.ts";
import type { MountPoint } from "../records/mount-point.ts";
import { requireVolume, volumeData, volumePath } from "./records.ts";

async function copyDirectory(source: number, destination: string): Promise<void> {
  const [{ walkTree }, { extractEntries }] = await Promise.all([
    import("../../image/tar/walk.ts"),
    import("../../image/tar/extract.ts"),
  ]);
  using root = Root.at(destination);
  await extractEntries(walkTree(source, ".", ""), root);
}

/** An empty volume gets what the image has at its mount point, with that directory's owner and mode. */
export async function seedVolumes(mounts: MountPoint[], image: Root): Promise<void> {
  for (const { Name, Target, VolumeOptions } of mounts) {
    if (!Name || VolumeOptions?.NoCopy || VolumeOptions?.Subpath) continue;
    const data = volumeData(requireVolume(Name));
    using source = unlessMissing(() => scoped(image.openDirectory(Target)));
    if (!data || !source) continue;
    using _lock = await acquireLock(`seed-${Name.slice(0, 200)}`);
    const unfinished = volumePath(Name, "seeding"); // a copy that was cut short is done again
    if (!existsSync(unfinished) && unlessMissing(() => readdirSync(data).length) !== 0) continue;
    writeFileSync(unfinished, "");
    await copyDirectory(source.fd, data);
    rmSync(unfinished);
  }
}
