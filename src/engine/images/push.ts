import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { findImage } from "../../image/images.ts";
import { tagsIn } from "../../image/names.ts";
import type { Descriptor } from "../../image/oci.ts";
import * as registry from "../../image/push.ts";
import { familiarName, fullName, withDefaultTag } from "../../image/reference.ts";
import type { TransferListener } from "../../image/transfer-events.ts";
import { pinForPlatforms } from "./local.ts";
import { referenceOf, type TransferRequest } from "./transfer.ts";

export interface PushedTag {
  /** In full. */
  name: string;
  manifest: Descriptor;
}

export async function pushImage(
  context: Context,
  request: TransferRequest,
  report?: TransferListener,
): Promise<PushedTag[]> {
  const reference = referenceOf(request);
  if (reference.digest) throw new CubbyError("USAGE", "cannot push a digest reference", { hint: "Push a tag." });
  const targets = request.allTags
    ? tagsIn(reference)
    : [withDefaultTag(reference)].filter((one) => findImage(fullName(one)));
  if (targets.length === 0) {
    const message = `An image does not exist locally with the tag: ${familiarName(reference)}`;
    throw new CubbyError("NO_SUCH_IMAGE", message, { hint: "Give an image that name with 'cubby tag'." });
  }
  report?.({ status: `The push refers to repository [${reference.registry}/${reference.repository}]` });
  const pushed: PushedTag[] = [];
  for (const target of targets) {
    const name = fullName(target);
    const set = await pinForPlatforms(context, name, request.platform);
    const alone = Boolean(request.platform) && set.images.length === 1;
    pushed.push({ name, manifest: await registry.pushImages(context, set, target, { report, alone }) });
  }
  return pushed;
}
