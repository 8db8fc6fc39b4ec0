// A planned stage and its layers to an image's configuration. Times come from the layers, so a build that is
// wholly cached gives the same image again.
import type { Layer } from "../image/images.ts";
import type { HistoryEntry, ImageConfig } from "../image/oci.ts";
import { type BuiltLayer, baseOf } from "./graph.ts";
import type { PlannedStage } from "./planned-stage.ts";
import type { Session } from "./session.ts";

export interface Assembly {
  config: Omit<ImageConfig, "rootfs">;
  layers: Layer[];
}

/** Without what only the build cache keeps. */
export function storedLayer({ mediaType, digest, size, diffId, diffSize }: Layer): Layer {
  return { mediaType, digest, size, diffId, diffSize };
}

/** Some tools make images with no history, and others refuse one whose history misses a layer. */
function completeHistory(history: HistoryEntry[], layers: number): HistoryEntry[] {
  const missing = layers - history.filter((entry) => !entry.empty_layer).length;
  return [...history, ...Array.from({ length: Math.max(0, missing) }, () => ({}))];
}

export function assemble(stage: PlannedStage, built: BuiltLayer[], { options: { labels }, epoch }: Session): Assembly {
  const base = baseOf(stage.top);
  const { config, author } = stage.draft;
  const fixedTime = epoch === undefined ? undefined : new Date(epoch * 1000).toISOString().replace(".000", "");
  const timeOf = (layer: number): string | undefined =>
    fixedTime ?? (built[layer] ?? built.at(-1) ?? base.config)?.created;
  const labelled = Object.entries(labels).map((pair) => ({ text: `LABEL ${pair.join("=")}`, hasLayer: false }));
  let layersSeen = 0;
  const added = [...stage.history, ...labelled].map(({ text, hasLayer }): HistoryEntry => {
    const created = timeOf(hasLayer ? layersSeen++ : layersSeen);
    return { created, created_by: text, empty_layer: hasLayer ? undefined : true };
  });
  return {
    config: {
      ...stage.platform,
      created: timeOf(built.length),
      author,
      config: labelled.length > 0 ? { ...config, Labels: { ...config.Labels, ...labels } } : config,
      history: [...completeHistory(base.config?.history ?? [], base.layers.length), ...added],
    },
    layers: [...base.layers, ...built.map(storedLayer)],
  };
}
