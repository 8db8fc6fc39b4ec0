import { Pacer } from "../../base/pacing.ts";
import type { Root } from "../../sys/root.ts";
import { type Entries, writeFailure } from "./entry.ts";
import { Extraction, type Placement } from "./extraction.ts";
import { LayerExtraction } from "./layer-extraction.ts";

export interface ExtractOptions extends Placement {
  /** Turns a layer's .wh. entries into the whiteouts and opaque directories of overlayfs. */
  layer?: boolean;
  /** The unpacked layers beneath that layer, lowest first. It is asked only when an entry depends on them. */
  lower?: () => Promise<string[]>;
  signal?: AbortSignal;
}

export async function extractEntries(entries: Entries, root: Root, options: ExtractOptions = {}): Promise<void> {
  using extraction = options.layer ? new LayerExtraction(root, options) : new Extraction(root, options);
  const pacer = new Pacer(options.signal);
  for await (const entry of entries) {
    if (pacer.isDue) await pacer.pause();
    try {
      await extraction.add(entry);
    } catch (cause) {
      throw writeFailure(cause, entry.path);
    }
  }
  await extraction.finish().catch((cause: unknown) => {
    throw writeFailure(cause, "a directory");
  });
}
