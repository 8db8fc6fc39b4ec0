// An image as `docker image inspect` and `docker history` tell of it.
import { statSync } from "../base/fs.ts";
import { NEVER } from "../base/units.ts";
import { reportedDriver } from "../store/storage-driver.ts";
import { type Image, imagePath, imageSize, readConfig } from "./images.ts";
import { referencesById } from "./names.ts";
import type { HistoryEntry } from "./oci.ts";
import { familiarName } from "./reference.ts";

export function describeImage(image: Image): Record<string, unknown> {
  const config = readConfig(image);
  const references = referencesById().get(image.id) ?? [];
  const run = config.config ?? {};
  return {
    Id: image.id,
    RepoTags: references.filter(({ tag }) => tag).map(familiarName),
    RepoDigests: references.filter(({ digest }) => digest).map(familiarName),
    Parent: "",
    Comment: config.history?.at(-1)?.comment ?? "",
    Created: config.created ?? NEVER,
    DockerVersion: "",
    Author: config.author ?? "",
    // Templates ask for these without checking that they are there.
    Config: {
      User: "",
      Env: null,
      Cmd: null,
      Volumes: null,
      WorkingDir: "",
      Entrypoint: null,
      OnBuild: null,
      Labels: null,
      ...run,
    },
    Architecture: config.architecture,
    ...(config.variant && { Variant: config.variant }),
    Os: config.os,
    Size: imageSize(image),
    GraphDriver: { Data: null, Name: reportedDriver() },
    RootFS: { Type: "layers", Layers: image.layers.map(({ diffId }) => diffId) },
    Metadata: { LastTagTime: statSync(imagePath(image.id), { throwIfNoEntry: false })?.mtime.toISOString() ?? NEVER },
  };
}

/** Newest first, each with the size of the layer that it made. */
export function imageHistory(image: Image): (HistoryEntry & { size: number })[] {
  const sizes = image.layers.map(({ diffSize }) => diffSize);
  const told = (readConfig(image).history ?? []).map((entry) => ({
    ...entry,
    size: entry.empty_layer ? 0 : (sizes.shift() ?? 0),
  }));
  return [...told, ...sizes.map((size) => ({ size }))].reverse();
}
