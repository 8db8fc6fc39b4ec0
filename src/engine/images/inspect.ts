import type { Context } from "../../base/context.ts";
import { statSync } from "../../base/fs.ts";
import { NEVER } from "../../base/units.ts";
import { type Image, imagePath, imageSize, readConfig } from "../../image/images.ts";
import { referencesTo } from "../../image/names.ts";
import type { Digest, RunDefaults } from "../../image/oci.ts";
import { isDigest } from "../../image/oci.ts";
import { familiarName } from "../../image/reference.ts";
import { reportedDriver } from "../../store/storage-driver.ts";
import { type ImageRequest, requireForPlatform } from "./local.ts";

export interface ImageInspect {
  Id: Digest;
  RepoTags: string[];
  RepoDigests: string[];
  Parent: string;
  Comment: string;
  Created: string;
  DockerVersion: string;
  Author: string;
  Config: RunDefaults;
  Architecture: string;
  Variant?: string;
  Os: string;
  Size: number;
  GraphDriver: { Data: null; Name: string };
  RootFS: { Type: "layers"; Layers: Digest[] };
  Metadata: { LastTagTime: string };
}

export function describeImage(image: Image): ImageInspect {
  const config = readConfig(image);
  const references = referencesTo(image.id);
  const run = config.config ?? {};
  return {
    Id: image.id,
    RepoTags: references.filter(({ tag }) => tag).map(familiarName),
    RepoDigests: references.filter(({ digest }) => digest).map(familiarName),
    Parent: isDigest(config.parent) ? config.parent : "",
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

export async function inspectImage(_context: Context, request: ImageRequest): Promise<ImageInspect> {
  return describeImage(requireForPlatform(request));
}

/** The container that an image was committed from, in the fields that Docker's API had before 1.45. */
export function imageOrigin(
  _context: Context,
  request: ImageRequest,
): { Container: string; ContainerConfig: RunDefaults } {
  const { container = "", container_config = {} } = readConfig(requireForPlatform(request));
  return { Container: container, ContainerConfig: container_config };
}
