// Where the result of a build goes. The image is tagged last, so a build that fails on its way out tags nothing.
import { draftImage } from "../image/create.ts";
import { addImage, type Image } from "../image/images.ts";
import type { Descriptor, Digest } from "../image/oci.ts";
import { familiarName, fullName, type Reference, withDefaultTag } from "../image/reference.ts";
import type { Assembly } from "./assemble.ts";
import { transferLog } from "./progress.ts";
import type { Session } from "./session.ts";

export interface BuildResult {
  imageId: Digest;
  /** In full, as in docker.io/library/app:latest. */
  tags: string[];
  /** As the registry has it, after a push. */
  manifest?: Descriptor;
}

async function push({ progress, context }: Session, image: Image, tag: Reference): Promise<Descriptor> {
  const { pushImage } = await import("../image/push.ts");
  return progress.task(`pushing ${familiarName(tag)}`, (log) =>
    pushImage(context, image, tag, { report: transferLog(log) }),
  );
}

export async function deliver(session: Session, { config, layers }: Assembly): Promise<BuildResult> {
  const { options, progress } = session;
  const tags = options.tags.map(withDefaultTag);
  const image = await draftImage(session.context, config, layers);
  const result: BuildResult = { imageId: image.id, tags: tags.map(fullName) };
  const pushed: Reference[] = [];
  for (const output of options.outputs) {
    if (output.type !== "image") await (await import("./export.ts")).exportImage(session, image, output);
  }
  const stored = options.outputs.filter((output) => output.type === "image");
  for (const tag of stored.some((output) => output.push) ? tags : []) {
    result.manifest = await push(session, image, tag);
    pushed.push({ ...tag, tag: undefined, digest: result.manifest.digest });
  }
  if (stored.length === 0) return result;
  return progress.task("exporting to image", async (log) => {
    await addImage(image, [...tags, ...pushed], "create");
    log(`writing image ${image.id}`);
    for (const tag of tags) log(`naming to ${fullName(tag)}`);
    return result;
  });
}
