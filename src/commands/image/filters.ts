// The conditions of `images --filter` and `image prune --filter`.
import { requireImage } from "../../image/images.ts";
import { type ListedImage, listed, listedConfig } from "../../image/list.ts";
import { compileFilters, hasLabel, parseBooleanFilter, parseFilters } from "../format/filters.ts";
import { parseTime } from "../format/time.ts";

type Test = (value: string) => (item: ListedImage) => boolean;

const createdOf = (name: string): number => listed(requireImage(name)).createdMs;

function comparing(timeOf: (value: string) => number, sign: 1 | -1): Test {
  return (value) => {
    const time = timeOf(value);
    return ({ createdMs }) => Math.sign(createdMs - time) === sign;
  };
}

function isLabelled({ image }: ListedImage, label: string): boolean {
  return hasLabel(listedConfig(image).config?.Labels, label);
}

const COMMON = {
  label: (value) => (item) => isLabelled(item, value),
  "label!": (value) => (item) => !isLabelled(item, value),
  until: comparing((value) => Number(parseTime(value)) / 1e6, -1),
  dangling(value) {
    const wanted = parseBooleanFilter("dangling", value);
    return ({ references }) => references.every(({ tag }) => !tag) === wanted;
  },
} satisfies Record<string, Test>;

export function pruneFilter(texts: string[]): (item: ListedImage) => boolean {
  return compileFilters(texts, COMMON);
}

/** `patterns` are the values of "reference", which choose among an image's names. */
export function listFilter(texts: string[]): { passes: (item: ListedImage) => boolean; patterns: string[] } {
  const tests = {
    ...COMMON,
    before: comparing(createdOf, -1),
    since: comparing(createdOf, 1),
    reference: () => () => true,
  };
  return {
    passes: compileFilters(texts, tests),
    patterns: parseFilters(texts, Object.keys(tests)).get("reference") ?? [],
  };
}
