import { extractEntries } from "../../image/tar/extract.ts";
import { readTar } from "../../image/tar/read.ts";
import { Root } from "../../sys/root.ts";

/** Writes the files of an archive that a build gave into a directory of the host. */
export async function unpackArchiveTo(directory: string, bytes: AsyncIterable<Buffer>): Promise<void> {
  using root = Root.at(directory);
  await extractEntries(readTar(bytes), root);
}
