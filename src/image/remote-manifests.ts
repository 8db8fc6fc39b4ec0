// What a registry has under a name, without its layers.
import type { Context } from "../base/context.ts";
import { badImage, checkConfigSize, type Document, isIndex, parseConfig, selectManifest } from "./manifest.ts";
import type { ImageConfig, Manifest, Platform } from "./oci.ts";
import { familiarName, type Reference, selectorOf } from "./reference.ts";
import { readFromRegistry } from "./registry/mirrors.ts";
import type { Repository } from "./registry/repository.ts";

export interface PlatformManifest extends Document<Manifest> {
  platform: Platform;
}

export function fetchManifest(context: Context, reference: Reference): Promise<Document> {
  return readFromRegistry(context, reference, {}, (repository) => repository.getManifest(selectorOf(reference)));
}

export async function platformOf(
  repository: Repository,
  { config, layers }: Manifest,
  subject: string,
): Promise<Platform> {
  checkConfigSize(config, subject);
  const { architecture, os, variant } = parseConfig(await repository.readBlob(config), layers.length, subject);
  return { architecture, os, variant };
}

export function fetchConfig(context: Context, reference: Reference, platform: Platform): Promise<ImageConfig> {
  const subject = familiarName(reference);
  return readFromRegistry(context, reference, {}, async (repository) => {
    const top = await repository.getManifest(selectorOf(reference));
    const { content } = await selectManifest(top, platform, subject, ({ digest }) => repository.getManifest(digest));
    return parseConfig(await repository.readBlob(content.config), content.layers.length, subject);
  });
}

/** The manifest of a name, or for an index those that it lists. */
export function fetchPlatformManifests(
  context: Context,
  reference: Reference,
): Promise<{ top: Document; manifests: PlatformManifest[] }> {
  const subject = familiarName(reference);
  return readFromRegistry(context, reference, {}, async (repository) => {
    const top = await repository.getManifest(selectorOf(reference));
    const manifests: PlatformManifest[] = [];
    for (const { digest, platform } of isIndex(top.content) ? top.content.manifests : [top.descriptor]) {
      const { content, ...rest } = digest === top.descriptor.digest ? top : await repository.getManifest(digest);
      if (isIndex(content)) throw badImage(subject, "its index lists another index");
      manifests.push({ ...rest, content, platform: platform ?? (await platformOf(repository, content, subject)) });
    }
    return { top, manifests };
  });
}
