import { tolerate, unlessMissing } from "../../base/errors.ts";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "../../base/fs.ts";
import { acquireLock } from "../../store/locks.ts";
import { scoped } from "../../sys/descriptors.ts";
import { Root } from "../../sys/root.ts";
import type { MountPoint } from "../records/mount-point.ts";
import { requireVolume, volumeData, volumePath } from "./records.ts";

/** An empty volume gets what the image has at its mount point, with that directory's owner and mode. */
export async function seedVolumes(mounts: MountPoint[], image: Root): Promise<void> {
  for (const { Name, Target, VolumeOptions } of mounts) {
    if (!Name || VolumeOptions?.NoCopy || VolumeOptions?.Subpath) continue;
    const data = volumeData(requireVolume(Name));
    using source = unlessMissing(() => scoped(image.openDirectory(Target)));
    if (!data || !source) continue;
    using _lock = await acquireLock(`seed-${Name.slice(0, 200)}`);
    // It holds the mount point of a copy that was cut short, which a mount at the same place completes.
    const marker = volumePath(Name, "seeding");
    const unfinished = tolerate(["ENOENT"], () => readFileSync(marker, "utf8"));
    const isDue = unfinished === Target || unfinished === "" || unlessMissing(() => readdirSync(data).length) === 0;
    if (!isDue) continue;
    writeFileSync(marker, Target);
    using volume = Root.at(data);
    await (await import("./copy-missing.ts")).copyMissing(source.fd, volume);
    rmSync(marker);
  }
}
