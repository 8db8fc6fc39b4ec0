import { createWriteStream, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { extractEntries } from "../../image/tar/extract.ts";
import { readTar } from "../../image/tar/read.ts";
import { CubbyError, reasonOf, tolerate } from "../../sys/errors.ts";
import { Root } from "../../sys/root.ts";
import { STDOUT, write } from "../cli/output.ts";

/** To stdout for "-". A file is replaced only by a whole archive. */
export async function writeArchive(archive: AsyncIterable<Buffer>, path: string, asFolder: boolean): Promise<void> {
  if (path === "-") {
    for await (const chunk of archive) write(STDOUT, chunk);
    return;
  }
  const draft = `${path}.${process.pid}.part`;
  try {
    mkdirSync(asFolder ? path : dirname(path), { recursive: true });
    if (asFolder) {
      using root = Root.at(path);
      await extractEntries(readTar(archive), root);
    } else if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
      await pipeline(archive, createWriteStream(path));
    else await pipeline(archive, createWriteStream(draft)).then(() => renameSync(draft, path));
  } catch (cause) {
    tolerate(["ENOTDIR", "EACCES"], () => rmSync(draft, { force: true }));
    if (cause instanceof CubbyError) throw cause;
    throw new CubbyError("OUTPUT_FAILED", `cannot write ${path}: ${reasonOf(cause)}`, {
      hint: "Check the path and its permissions.",
      cause,
    });
  }
}
