// Where the result of a build goes. The image is tagged last, so a build that fails on its way out tags nothing.
import { allEnded } from "../image/concurrency.ts";
import { draftImage } from "../image/create.ts";
import { addImageSet, defaultImage, type ImageSet, type PlatformImage } from "../image/image-sets.ts";
import type { Descriptor, Digest } from "../image/oci.ts";
import { familiarName, familiarRepository, fullName, type Reference, withDefaultTag } from "../image/reference.ts";
import type { Assembly } from "./assemble.ts";
import { formatImages } from "./image-format.ts";
import type { ImageOutput } from "./options.ts";
import { transferLog } from "./progress.ts";
import type { Session } from "./session.ts";

export interface BuildResult {
  /** Of several images, that of the one which their name leads to. */
  imageId: Digest;
  /** One for each platform. They are pinned, whether or not an output stored them. */
  images: PlatformImage[];
  /** In full, as in docker.io/library/app:latest. */
  tags: string[];
  /** The manifest or index as the registry has it, or else as an archive does. */
  manifest?: Descriptor;
}

interface Delivery {
  set: ImageSet;
  /** What the store is to call it. */
  references: Reference[];
  manifest?: Descriptor;
}

async function push(session: Session, set: ImageSet, tag: Reference, output: ImageOutput): Promise<Descriptor> {
  const { progress, context } = session;
  const { pushImages } = await import("../image/push.ts");
  if (output.insecure) (await import("../image/registry/settings.ts")).allowInsecure(context, [tag]);
  return progress.task(`pushing ${(output.byDigest ? familiarRepository : familiarName)(tag)}`, (log) =>
    pushImages(context, set, tag, { report: transferLog(log), byDigest: output.byDigest }),
  );
}

async function publish(session: Session, images: PlatformImage[], output: ImageOutput): Promise<Delivery> {
  const set = await formatImages(session, images, output);
  const tags = session.tagsOf(output);
  const references = output.byDigest ? [] : tags.map(withDefaultTag);
  let manifest = set.descriptor;
  for (const tag of tags) {
    if (output.push) manifest = { ...(await push(session, set, tag, output)), ...set.descriptor };
    if (manifest && (output.push || output.canonical || output.byDigest))
      references.push({ ...tag, tag: undefined, digest: manifest.digest });
  }
  return { set, references, manifest };
}

function store({ progress }: Session, { set, references }: Delivery): Promise<void> {
  return progress.task("exporting to image", async (log) => {
    await addImageSet(set, references, { action: "create" });
    for (const { image } of set.images) log(`writing image ${image.id}`);
    for (const reference of references.filter(({ tag }) => tag)) log(`naming to ${fullName(reference)}`);
  });
}

export async function deliver(session: Session, assemblies: Assembly[]): Promise<BuildResult> {
  const { options, context } = session;
  const images = await allEnded(
    assemblies.map(async ({ platform, config, layers }) => ({
      platform,
      image: await draftImage(context, config, layers),
    })),
  );
  const tags = new Set(options.tags.map((tag) => fullName(withDefaultTag(tag))));
  let manifest: Descriptor | undefined;
  const toStore: Delivery[] = [];
  for (const output of options.outputs) {
    if (output.type !== "image")
      manifest = (await (await import("./export.ts")).exportImages(session, images, output)) ?? manifest;
    for (const tag of session.tagsOf(output)) {
      const isBare = output.type === "image" && output.byDigest;
      if (isBare) tags.delete(fullName(withDefaultTag(tag)));
      tags.add(fullName(isBare ? tag : withDefaultTag(tag)));
    }
  }
  const imageOutputs = options.outputs.filter((output) => output.type === "image");
  for (const output of imageOutputs.sort((one, other) => Number(one.push) - Number(other.push))) {
    const delivery = await publish(session, images, output);
    manifest = delivery.manifest ?? manifest;
    if (output.store !== false) toStore.push(delivery);
  }
  for (const delivery of toStore) await store(session, delivery);
  return { imageId: defaultImage({ images }).id, images, tags: [...tags], manifest };
}
