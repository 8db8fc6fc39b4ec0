// --build-context NAME=oci-layout://DIRECTORY[:TAG][@DIGEST]

import type { Context } from "../base/context.ts";
import { CubbyError, unlessMissing } from "../base/errors.ts";
import { TAG_ANNOTATION } from "../image/archive/layout.ts";
import { draftImages } from "../image/archive/load.ts";
import { defaultImage } from "../image/image-sets.ts";
import type { Image } from "../image/images.ts";
import { isIndex, LARGEST_MANIFEST, parseDocument } from "../image/manifest.ts";
import type { Descriptor, Platform } from "../image/oci.ts";
import type { Entry } from "../image/tar/entry.ts";
import { walkTree } from "../image/tar/walk.ts";
import { Root } from "../sys/root.ts";

function entriesOfIndex(root: Root | undefined, directory: string): Descriptor[] {
  const bytes = root?.readFile("index.json", LARGEST_MANIFEST);
  const index = bytes && parseDocument(bytes, directory).content;
  return index && isIndex(index) ? index.manifests : [];
}

/** The layout as if its index named nothing else. */
function* narrowedTo(root: Root, manifests: Descriptor[]): Generator<Entry> {
  const bytes = Buffer.from(JSON.stringify({ schemaVersion: 2, manifests }));
  yield {
    path: "index.json",
    kind: "file",
    mode: 0,
    uid: 0,
    gid: 0,
    mtimeNs: 0n,
    size: bytes.length,
    content: [bytes],
  };
  yield* walkTree(root.fd, "blobs", "blobs");
}

export async function imageOfLayout(context: Context, address: string, platform: Platform | undefined): Promise<Image> {
  const [, directory = "", tag, digest] = /^(.*?)(?::([\w.-]+))?(?:@(sha256:[0-9a-f]{64}))?$/s.exec(address) ?? [];
  using root = unlessMissing(() => Root.at(directory));
  const all = entriesOfIndex(root, directory);
  const isChosen = (entry: Descriptor): boolean =>
    digest ? entry.digest === digest : entry.annotations?.[TAG_ANNOTATION] === (tag ?? "latest");
  const chosen = all.length === 1 && !tag && !digest ? all : all.filter(isChosen);
  const platforms = platform ? [platform] : [];
  const [first] = root && chosen.length > 0 ? await draftImages(context, narrowedTo(root, chosen), platforms) : [];
  if (first) return defaultImage(first.set);
  throw new CubbyError("NO_SUCH_IMAGE", `there is no image at oci-layout://${address}`, {
    hint: "Check the directory, and the tag or digest in its index.json.",
  });
}
