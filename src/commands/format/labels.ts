import { printable } from "../cli/output.ts";
import type { Fields } from "./list-view.ts";

/** The `.Labels` field and the `.Label "key"` method of a list's row. */
export function labelFields<T>(labelsOf: (item: T) => Record<string, string> | null | undefined): Fields<T> {
  const pairs = (item: T): [string, string][] => Object.entries(labelsOf(item) ?? {});
  return {
    Labels: (item) =>
      printable(
        pairs(item)
          .map(([key, value]) => `${key}=${value}`)
          .sort()
          .join(","),
      ),
    Label: (item) => (wanted: string) => pairs(item).find(([key]) => key === wanted)?.[1] ?? "",
  };
}
