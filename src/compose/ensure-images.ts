import { CubbyError, reasonOf } from "../base/errors.ts";
import type { ImageInspect } from "../engine/images/inspect.ts";
import { located } from "./checks.ts";
import { together } from "./concurrency.ts";
import { findImage, imageKey, isPullDue, type WantedImage, wantedImages } from "./images.ts";
import type { Session } from "./session.ts";

export interface ImageOptions {
  /** In the place of each service's `pull_policy`. */
  pull?: string;
  /** True builds all that can be built, and false nothing. By default it builds what is missing. */
  build?: boolean;
  quietPull?: boolean;
}

/** Pulls and builds what the policies ask for. Resolves with the images by their keys. */
export async function ensureImages(session: Session, options: ImageOptions): Promise<Map<string, ImageInspect>> {
  const wanted = wantedImages(session, options.pull);
  const images = new Map<string, ImageInspect>();
  const look = async (some: WantedImage[]): Promise<void> => {
    for (const { name, platform } of some) {
      const image = await findImage(session, name, platform);
      if (image) images.set(imageKey({ name, platform }), image);
    }
  };
  const canBuild = ({ builder }: WantedImage): boolean => builder !== undefined && options.build !== false;
  const mustBuild = (image: WantedImage): boolean =>
    canBuild(image) && (options.build === true || image.policy === "build");

  await look(wanted);
  const pulls = wanted.filter((image) => !mustBuild(image) && isPullDue(image, images.get(imageKey(image))));
  if (pulls.length > 0) {
    await session.enterNamespace();
    const { pullWanted } = await import("./transfer.ts");
    await together(session, pulls, (image, own) =>
      pullWanted(own, image, options.quietPull).catch((error: unknown) => {
        if (!canBuild(image)) throw located(session.project, ["services", image.service.name, "image"], error);
        own.context.signal.throwIfAborted();
        session.report({ id: `Image ${image.name}`, status: "Warning", text: "Not pulled", details: reasonOf(error) });
      }),
    );
    await look(pulls);
  }
  const builds = wanted.filter((image) => mustBuild(image) || (canBuild(image) && !images.has(imageKey(image))));
  if (builds.length > 0) {
    await session.enterNamespace();
    await session.build(
      session,
      builds.flatMap(({ builder }) => builder ?? []),
    );
    await look(builds);
  }
  for (const { name, platform, service, builder } of session.dryRun ? [] : wanted) {
    if (images.has(imageKey({ name, platform }))) continue;
    const hint = `Get it with 'cubby compose ${builder ? "build" : "pull --policy missing"}'.`;
    const missing = new CubbyError("NO_SUCH_IMAGE", `No such image: ${name}`, { hint });
    throw located(session.project, ["services", service.name, "image"], missing);
  }
  return images;
}
