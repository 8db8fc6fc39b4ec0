import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { extractEntries } from "../../image/tar/extract.ts";
import { readTar } from "../../image/tar/read.ts";
import { Root } from "../../sys/root.ts";
import { writeArchiveTo } from "../cli/archive-output.ts";

/** Unlike `save`, a build makes the folders that lead to its output. */
export async function writeArchive(archive: AsyncIterable<Buffer>, path: string, asFolder: boolean): Promise<void> {
  mkdirSync(asFolder ? path : dirname(path), { recursive: true });
  if (!asFolder) return writeArchiveTo(path, archive);
  using root = Root.at(path);
  await extractEntries(readTar(archive), root);
}
