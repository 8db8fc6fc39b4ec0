// Lists of manifests that are put together locally, and then pushed.
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { addToList, findList, memberKey, pushList, removeList, updateList } from "../../image/manifest-lists.ts";
import { parseTag } from "../../image/names.ts";
import type { Digest, Platform } from "../../image/oci.ts";
import { parseReference } from "../../image/reference.ts";
import { allowInsecure } from "../../image/registry/settings.ts";

export interface CreateListRequest {
  name: string;
  /** Images that are in a registry. */
  images: string[];
  /** Adds to a list that exists. */
  amend?: boolean;
  /** Allows plain HTTP and unchecked certificates for their registries, for the rest of the context. */
  insecure?: boolean;
}

/** Resolves with the list's full name. */
export async function createManifestList(context: Context, request: CreateListRequest): Promise<{ name: string }> {
  const [list, images] = [parseTag(request.name), request.images.map(parseReference)];
  if (!request.amend && findList(list)) {
    const hint = "Add --amend, or remove it with 'cubby manifest rm'.";
    throw new CubbyError("NAME_IN_USE", "refusing to amend an existing manifest list with no --amend flag", { hint });
  }
  if (request.insecure) allowInsecure(context, images);
  await addToList(context, list, images);
  return { name: memberKey(list) };
}

export interface AnnotateListRequest {
  name: string;
  image: string;
  /** Fields that are absent or empty stay as they are. */
  platform: Partial<Platform> & { "os.version"?: string; "os.features"?: string[] };
}

export async function annotateManifestList(_context: Context, request: AnnotateListRequest): Promise<void> {
  const { name, image } = request;
  const changes = Object.fromEntries(Object.entries(request.platform).filter(([, value]) => value?.length));
  await updateList(parseTag(name), (members) => {
    const entries = members[memberKey(parseReference(image))];
    if (!entries) {
      const hint = "Add it with 'cubby manifest create --amend'.";
      throw new CubbyError("NO_SUCH_MANIFEST", `manifest for image ${image} does not exist in ${name}`, { hint });
    }
    for (const { platform } of entries) if (platform && platform.os !== "unknown") Object.assign(platform, changes);
  });
}

export interface PushListRequest extends Pick<CreateListRequest, "name" | "insecure"> {
  /** Removes the local list afterwards. */
  purge?: boolean;
}

export async function pushManifestList(context: Context, request: PushListRequest): Promise<{ digest: Digest }> {
  const list = parseTag(request.name);
  if (request.insecure) allowInsecure(context, [list]);
  const digest = await pushList(context, list);
  if (request.purge) removeList(list);
  return { digest };
}

export async function removeManifestList(_context: Context, { name }: { name: string }): Promise<void> {
  removeList(parseTag(name));
}
