import type { Root } from "../../sys/root.ts";
import type { Entries } from "../tar/entry.ts";
import { extractEntries } from "../tar/extract.ts";

export async function extractLayer(entries: Entries, root: Root, _lower: () => Promise<string[]>): Promise<void> {
  await extractEntries(entries, root, { layer: true });
}
