import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import type { Digest } from "../../image/oci.ts";
import { parsePlatforms } from "../../image/platform.ts";
import * as store from "../../image/remove.ts";
import { freeSpace, imageUsers } from "./roots.ts";

export interface RemoveImageRequest {
  /** A name, an id or the start of an id. */
  name: string;
  /** OS/ARCH[/VARIANT], or several with commas between. The name keeps its other platforms. */
  platform?: string;
  /** Removes an image that has several names, or stopped containers. */
  force?: boolean;
  /** Leaves its layers for the next removal or prune. */
  noPrune?: boolean;
}

export interface RemoveImagesRequest extends Omit<RemoveImageRequest, "name"> {
  names: string[];
}

export type ImageDeleteItem = { Untagged: string } | { Deleted: Digest };

export type RemovalOutcome = { name: string; removed: ImageDeleteItem[] } | { name: string; error: unknown };

export function deleteItems(removals: store.Removal[]): ImageDeleteItem[] {
  const untagged = removals.flatMap((removal) => removal.untagged.map((name) => ({ Untagged: name })));
  return [...untagged, ...removals.flatMap(({ id, deleted }) => (deleted ? { Deleted: id } : []))];
}

async function removeOne(request: RemoveImageRequest, containers: store.ImageUser[]): Promise<ImageDeleteItem[]> {
  const { name, force = false, platform } = request;
  return deleteItems(await store.removeImage(name, { force, platforms: parsePlatforms(platform), containers }));
}

/** Takes a name away, and with the last name the image. Freeing layers belongs inside the user namespace. */
export async function removeImage(context: Context, request: RemoveImageRequest): Promise<ImageDeleteItem[]> {
  const removed = await removeOne(request, imageUsers());
  if (!request.noPrune) await freeSpace(context);
  return removed;
}

/** `removeImage` for many names, which reads the containers and frees space only once. One failure stops no other. */
export async function* removeImages(
  context: Context,
  { names, ...options }: RemoveImagesRequest,
): AsyncGenerator<RemovalOutcome> {
  const users = imageUsers();
  for await (const name of new Pacer(context.signal).through(names)) {
    yield await removeOne({ ...options, name }, users).then(
      (removed) => ({ name, removed }),
      (error: unknown) => ({ name, error }),
    );
  }
  if (!options.noPrune) await freeSpace(context);
}
