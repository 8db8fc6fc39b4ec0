// A planned stage and its layers to an image's configuration. Times come from the layers, so a build that is
// wholly cached gives the same image again.
import type { Layer } from "../image/images.ts";
import type { HistoryEntry, ImageConfig, Platform } from "../image/oci.ts";
import { normalizePlatform } from "../image/platform.ts";
import { type BuiltLayer, baseOf } from "./graph.ts";
import type { PlannedStage } from "./planned-stage.ts";
import type { Session } from "./session.ts";

export interface Assembly {
  /** What an index lists it under. */
  platform: Platform;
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

/** A platform that was asked for is the image's, also where its last stage is for another, as in BuildKit. */
function platformOf({ platform: own }: PlannedStage, asked: Platform | undefined): Platform {
  if (!asked) return own;
  const { os, architecture } = asked;
  const variant = asked.variant ?? (own.architecture === architecture ? normalizePlatform(own).variant : undefined);
  return { architecture, os, variant };
}

export function assemble(session: Session, stage: PlannedStage, built: BuiltLayer[], asked?: Platform): Assembly {
  const { epoch } = session;
  const { labels } = session.options;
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
    platform: asked ?? normalizePlatform(stage.platform),
    config: {
      ...platformOf(stage, asked),
      created: timeOf(built.length),
      author,
      config: labelled.length > 0 ? { ...config, Labels: { ...config.Labels, ...labels } } : config,
      history: [...completeHistory(base.config?.history ?? [], base.layers.length), ...added],
    },
    layers: [...base.layers, ...built.map(storedLayer)],
  };
}
