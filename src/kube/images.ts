// A cluster pulls its images from a registry, and knows nothing of this store.
import type { Context } from "../base/context.ts";
import { kindOf } from "../base/errors.ts";
import type { Service } from "../compose/model/types.ts";
import { type ImageInspect, inspectImage } from "../engine/images/inspect.ts";
import { familiarRepository, parseReference } from "../image/reference.ts";
import { note } from "./application.ts";

const IMAGE_ID = /^(sha256:)?[0-9a-f]{12,64}$/;
const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])(:\d+)?$/;

export async function findImage(context: Context, name: string): Promise<ImageInspect | undefined> {
  try {
    return await inspectImage(context, { name });
  } catch (error) {
    if (kindOf(error) === "not-found") return undefined;
    throw error;
  }
}

export function checkReachable(service: Service, image: string, local: ImageInspect | undefined): void {
  const remedy = "Name it after a registry that the cluster can reach, push it, and generate again.";
  if (IMAGE_ID.test(image)) {
    note(service, `its image is named by an id, which only this machine knows. ${remedy}`);
    return;
  }
  const reference = parseReference(image);
  const isPushed = local?.RepoDigests.some((name) => name.startsWith(`${familiarRepository(reference)}@`));
  if (local ? !isPushed : service.build) note(service, `the image ${image} was never pushed from here. ${remedy}`);
  else if (LOOPBACK.test(reference.registry))
    note(service, `the image ${image} is on this machine's loopback. ${remedy}`);
}
