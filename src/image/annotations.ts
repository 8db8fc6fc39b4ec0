// Annotations as buildx takes them: [LEVEL[PLATFORM],...:]KEY=VALUE.
import { CubbyError } from "../base/errors.ts";
import { splitPair } from "../base/values.ts";
import type { Platform } from "./oci.ts";
import { formatPlatform, normalizePlatform, optionalPlatform } from "./platform.ts";

const LEVELS = ["manifest", "manifest-descriptor", "index", "index-descriptor"] as const;

export interface Annotation {
  level: (typeof LEVELS)[number];
  /** Without one, it is for every platform. */
  platform?: Platform;
  key: string;
  value: string;
}

function invalid(message: string): CubbyError {
  return new CubbyError("BAD_VALUE", message, {
    hint: `Write [LEVEL:]KEY=VALUE, with ${LEVELS.join(", ")} as levels.`,
  });
}

function parseLevel(text: string): Pick<Annotation, "level" | "platform"> {
  const [, name, platform] = /^([a-z-]*)(?:\[([^\]]+)\])?$/.exec(text) ?? [];
  const level = LEVELS.find((known) => known === (name === "" ? "manifest" : name));
  if (!level) throw invalid(`unknown annotation type ${JSON.stringify(text)}`);
  if (platform && level.startsWith("index")) throw invalid(`an annotation of the ${level} cannot have a platform`);
  return { level, platform: optionalPlatform(platform) };
}

export function parseAnnotations(texts: string[]): Annotation[] {
  return texts.filter(Boolean).flatMap((text) => {
    const [name, value] = splitPair(text);
    const [, levels = "", key] = /^(?:([^:]*):)?(.*)$/s.exec(name) ?? [];
    if (!key || value === undefined) throw invalid(`invalid annotation ${JSON.stringify(text)}, expected key=value`);
    return levels.split(",").map((level) => ({ ...parseLevel(level), key, value }));
  });
}

function isFor(annotation: Annotation, platform: Platform | undefined): boolean {
  if (!annotation.platform || !platform) return !annotation.platform;
  return formatPlatform(annotation.platform) === formatPlatform(normalizePlatform(platform));
}

/** Refuses one that is for none of the platforms. */
export function checkAnnotations(annotations: Annotation[], platforms: Platform[]): void {
  const stray = annotations.find((one) => !platforms.some((platform) => isFor(one, platform)))?.platform;
  if (!stray) return;
  throw new CubbyError("BAD_VALUE", `invalid annotation: no platform ${formatPlatform(stray)} found in source`, {
    hint: `The platforms are ${platforms.map(formatPlatform).join(", ")}.`,
  });
}

/** They go on top of `earlier`. Keys are sorted, as Go writes them. Undefined when there are none. */
export function annotationsAt(
  annotations: Annotation[],
  level: Annotation["level"],
  platform?: Platform,
  earlier: Record<string, string> = {},
): Record<string, string> | undefined {
  const chosen = annotations.filter((one) => one.level === level && isFor(one, platform));
  const all = new Map([...Object.entries(earlier), ...chosen.map(({ key, value }) => [key, value] as const)]);
  return all.size > 0 ? Object.fromEntries([...all].sort(([one], [other]) => (one < other ? -1 : 1))) : undefined;
}
