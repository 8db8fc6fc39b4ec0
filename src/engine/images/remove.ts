import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import type { Digest } from "../../image/oci.ts";
import * as store from "../../image/remove.ts";
import { type ImageRequest, requireForPlatform } from "./local.ts";
import { freeSpace, imageUsers } from "./roots.ts";

export interface RemoveImageRequest extends ImageRequest {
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

export function deleteItems({ id, untagged, deleted }: store.Removal): ImageDeleteItem[] {
  return [...untagged.map((name) => ({ Untagged: name })), ...(deleted ? [{ Deleted: id }] : [])];
}

async function removeOne(request: RemoveImageRequest, users: store.ImageUser[]): Promise<ImageDeleteItem[]> {
  if (request.platform) requireForPlatform(request);
  return deleteItems(await store.removeImage(request.name, request.force ?? false, users));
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
