// The conditions of listing and pruning images.
import { parseTime } from "../../base/time.ts";
import { requireImage } from "../../image/images.ts";
import { type ListedImage, listed, listedConfig } from "../../image/list.ts";
import { familiarName, familiarRepository, fullName, type Reference } from "../../image/reference.ts";
import { compileFilters, type Filters, hasLabel, parseBooleanFilter } from "../filters.ts";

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

/** "dangling" is true by default, and false takes tagged images too. */
export function pruneFilter(filters: Filters = {}): (item: ListedImage) => boolean {
  const onlyDangling = (filters.dangling ?? []).map((value) => parseBooleanFilter("dangling", value)).every(Boolean);
  return compileFilters({ ...filters, dangling: onlyDangling ? ["true"] : [] }, COMMON);
}

export interface ListFilter {
  passes: (item: ListedImage) => boolean;
  /** Set when "reference" chooses among an image's names. */
  isChosen?: (reference: Reference) => boolean;
}

/** Shell patterns, in which * stops at a slash. They may spell a name with or without its tag and registry. */
async function nameMatcher(patterns: readonly string[]): Promise<(reference: Reference) => boolean> {
  const matchers = patterns.some((pattern) => /[*?[\\]/.test(pattern))
    ? patterns.map((await import("./name-pattern.ts")).globMatcher)
    : patterns.map((pattern) => (name: string) => name === pattern);
  return (reference) => {
    const spellings = [familiarRepository(reference), familiarName(reference), fullName(reference)];
    spellings.push(`${reference.registry}/${reference.repository}`);
    return matchers.some((matches) => spellings.some(matches));
  };
}

export async function listFilter(filters: Filters): Promise<ListFilter> {
  const passes = compileFilters(filters, {
    ...COMMON,
    before: comparing(createdOf, -1),
    since: comparing(createdOf, 1),
    reference: () => () => true,
  });
  return { passes, isChosen: filters.reference?.length ? await nameMatcher(filters.reference) : undefined };
}
