import { abortable } from "../../base/abortable.ts";
import type { Context } from "../../base/context.ts";
import { withoutCredentials } from "../../build/remote/address.ts";
import * as store from "../../image/import.ts";
import { parseTag } from "../../image/names.ts";
import type { Digest } from "../../image/oci.ts";
import { optionalPlatform } from "../../image/platform.ts";
import type { TransferListener } from "../../image/transfer-events.ts";

export interface ImportImageRequest {
  /** A tar archive of a root file system, which may be compressed. */
  source: { archive: AsyncIterable<Buffer> } | { url: string };
  /** REPOSITORY[:TAG] */
  name?: string;
  /** Dockerfile instructions for the image's configuration. */
  changes?: string[];
  /** The comment in its history. */
  message?: string;
  /** OS/ARCH[/VARIANT], by default the host's. */
  platform?: string;
}

/** It unpacks, so it belongs inside the user namespace. `report` gets the progress of the download of a URL. */
export async function importImage(
  context: Context,
  request: ImportImageRequest,
  report?: TransferListener,
): Promise<{ id: Digest }> {
  const { source, name, changes = [], message, platform } = request;
  const options = {
    references: name ? [parseTag(name)] : [],
    config: changes.length > 0 ? (await import("../../build/config-changes.ts")).applyChanges({}, changes) : {},
    comment: message || `Imported from ${"url" in source ? withoutCredentials(source.url) : "-"}`,
    platform: optionalPlatform(platform),
  };
  const archive =
    "url" in source
      ? (await import("../../image/fetch-url.ts")).fetchUrl(context, source.url, report)
      : abortable(source.archive, context.signal);
  return { id: (await store.importImage(context, archive, options)).id };
}
