import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { optionalPlatform } from "../../image/platform.ts";
import * as registry from "../../image/pull.ts";
import { familiarRepository, fullName, withDefaultTag } from "../../image/reference.ts";
import type { TransferListener } from "../../image/transfer-events.ts";
import { referenceOf, type TransferRequest } from "./transfer.ts";

export interface PullResult {
  /** In full, with the default tag if that was taken. */
  name: string;
}

/** It unpacks, so it belongs inside the user namespace. What it pulled stays pinned until the context ends. */
export async function pullImage(
  context: Context,
  request: TransferRequest,
  report?: TransferListener,
): Promise<PullResult> {
  const reference = referenceOf(request);
  if (familiarRepository(reference) === "scratch")
    throw new CubbyError("BAD_REFERENCE", "'scratch' is a reserved name", { hint: "It can only follow FROM." });
  const options = { platform: optionalPlatform(request.platform), report };
  await (request.allTags ? registry.pullAllTags : registry.pullImage)(context, reference, options);
  return { name: fullName(request.allTags || reference.digest ? reference : withDefaultTag(reference)) };
}
