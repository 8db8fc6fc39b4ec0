import { isDeepStrictEqual } from "node:util";
import { type Image, readConfig } from "./images.ts";

function startsWith<T>(whole: T[], start: T[]): boolean {
  return isDeepStrictEqual(whole.slice(0, start.length), start);
}

/**
 * Whether `image` is `ancestor` or was made from it. Layers cannot tell alone: an image that adds only an ENV has
 * those of its parent and its siblings.
 */
export function descendsFrom(image: Image, ancestor: Image): boolean {
  if (image.id === ancestor.id) return true;
  const diffIds = ({ layers }: Image): string[] => layers.map(({ diffId }) => diffId);
  if (!startsWith(diffIds(image), diffIds(ancestor))) return false;
  const [history, earlier] = [readConfig(image).history ?? [], readConfig(ancestor).history ?? []];
  // A build on an image without a history starts with an entry for each of its layers.
  const { length } = ancestor.layers;
  if (earlier.length === 0) return length > 0 && Math.max(image.layers.length, history.length) > length;
  return history.length > earlier.length && startsWith(history, earlier);
}
