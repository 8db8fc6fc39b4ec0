import type { Context } from "../../base/context.ts";
import { tolerate } from "../../base/errors.ts";
import { type ArchivedImage, writeArchive } from "../../image/archive/write.ts";
import { readNames, tagsIn } from "../../image/names.ts";
import type { Digest } from "../../image/oci.ts";
import { fullName, parseReference, type Reference } from "../../image/reference.ts";
import { recordEvent } from "../../store/events.ts";
import { writeArchiveTo } from "../cli/archive-output.ts";
import { defineCommand } from "../cli/command.ts";
import { PLATFORM_FLAG } from "./flags.ts";
import { pinForPlatform } from "./local.ts";

/** A repository stands for all its tags, and an id or a digest for none. */
function tagsMeantBy(name: string): Reference[] {
  const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
  if (!reference || reference.digest) return [];
  return reference.tag ? [reference].filter((tag) => readNames()[fullName(tag)]) : tagsIn(reference);
}

async function gather(context: Context, names: string[], platform: string | undefined): Promise<ArchivedImage[]> {
  const images = new Map<Digest, ArchivedImage>();
  for (const name of names) {
    const tags = tagsMeantBy(name);
    for (const tag of tags.length > 0 ? tags : [undefined]) {
      const image = await pinForPlatform(context, tag ? fullName(tag) : name, platform);
      const references = images.get(image.id)?.references ?? [];
      if (tag && !references.some((known) => fullName(known) === fullName(tag))) references.push(tag);
      images.set(image.id, { image, references });
    }
  }
  return [...images.values()];
}

export const command = defineCommand({
  summary: "Write images as an archive that Docker, Podman and OCI tools read",
  usage: "IMAGE [IMAGE...]",
  example: "save -o app.tar app:1",
  args: [1, Infinity],
  flags: {
    output: { type: "string", short: "o", value: "FILE", help: "Write to this file instead of stdout" },
    platform: PLATFORM_FLAG,
  },
  async run({ output, platform }, names, context) {
    const images = await gather(context, names, platform);
    await writeArchiveTo(output, writeArchive(images));
    for (const { image } of images) recordEvent("image", "save", image.id, { name: image.id });
  },
});
