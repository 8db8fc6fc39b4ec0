import { printable } from "../cli/output.ts";

/** The `.Labels` field and the `.Label "key"` method of a list's row. */
export function labelFields(labels: Record<string, string> | null | undefined): {
  Labels: string;
  Label: (key: string) => string;
} {
  const pairs = Object.entries(labels ?? {}).map(([key, value]) => `${key}=${value}`);
  return {
    Labels: printable(pairs.sort().join(",")),
    Label: (key) => (labels && Object.hasOwn(labels, key) ? (labels[key] ?? "") : ""),
  };
}
