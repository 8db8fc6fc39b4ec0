import { warn } from "../../base/diagnostics.ts";
import { listImagesInFull } from "../../image/list.ts";
import { familiarName, familiarRepository, fullName, type Reference } from "../../image/reference.ts";
import { defineCommand } from "../cli/command.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { IMAGE_HEADERS, imageFields, rowsOf } from "./rows.ts";

/** Shell patterns, in which * stops at a slash. They may spell a name with or without its tag and registry. */
async function nameMatcher(patterns: string[]): Promise<(reference: Reference) => boolean> {
  const isGlob = patterns.some((pattern) => /[*?[\\]/.test(pattern));
  const matches = isGlob ? (await import("./name-pattern.ts")).matchesPattern : Object.is;
  return (reference) => {
    const spellings = [familiarRepository(reference), familiarName(reference), fullName(reference)];
    spellings.push(`${reference.registry}/${reference.repository}`);
    return patterns.some((pattern) => spellings.some((spelling) => matches(pattern, spelling)));
  };
}

export const command = defineCommand({
  summary: "List images",
  usage: "[REPOSITORY[:TAG]]",
  example: "images --filter dangling=true",
  args: [0, 1],
  flags: {
    all: { type: "boolean", short: "a", help: "Show all images, as is the default: builds leave no hidden ones" },
    digests: { type: "boolean", help: "Show digests" },
    filter: FILTER_FLAG,
    format: FORMAT_FLAG,
    "no-trunc": { type: "boolean", help: "Do not shorten ids" },
    quiet: { type: "boolean", short: "q", help: "Print only ids" },
    tree: { type: "boolean", help: "Has no effect: a name leads to the image of one platform" },
  },
  async run({ digests, filter, format, "no-trunc": wholeIds = false, quiet, tree }, names) {
    if (tree) warn("--tree has no effect: a name leads to the image of one platform.");
    const filters = filter.length > 0 ? (await import("./filters.ts")).listFilter(filter) : undefined;
    const patterns = [...names.filter(Boolean), ...(filters?.patterns ?? [])];
    const isChosen = patterns.length > 0 ? await nameMatcher(patterns) : undefined;
    const rows = listImagesInFull().flatMap((item) => {
      const chosen = isChosen ? item.references.filter(isChosen) : item.references;
      if ((isChosen && chosen.length === 0) || (filters && !filters.passes(item))) return [];
      return rowsOf(item, chosen, Boolean(digests || format?.includes(".Digest")));
    });
    const columns = `{{.Repository}}\t{{.Tag}}\t${digests ? "{{.Digest}}\t" : ""}{{.ID}}\t{{.CreatedSince}}\t{{.Size}}`;
    const table = quiet ? "{{.ID}}" : `table ${columns}`;
    await printList(rows, { table, headers: IMAGE_HEADERS, fields: imageFields(wholeIds) }, format);
  },
});
