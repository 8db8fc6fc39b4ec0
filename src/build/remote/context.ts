// A context that comes as a stream, a download or a repository, laid out in a directory that ends with the build.

import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { abortable } from "../../base/abortable.ts";
import { createReadStream, mkdirSync, renameSync, rmSync } from "../../base/fs.ts";
import { truthOf } from "../../base/units.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { Scratch } from "../../store/scratch.ts";
import { Root } from "../../sys/root.ts";
import { isArchive, unpackedEntries } from "../files/archive.ts";
import type { SourceTree } from "../files/listing.ts";
import { newFileStream } from "../files/new-file.ts";
import type { Input } from "../options.ts";
import type { Session } from "../session.ts";
import { checkLimit, limitOn } from "../syntax/limits.ts";
import { isGitAddress, withoutCredentials } from "./address.ts";

/** A stream that is no archive is a Dockerfile, and is read no further than one may go. */
async function* bounded(input: AsyncIterable<Buffer>, saved: () => AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const what = "bytes in a Dockerfile or ignore file";
  let [size, isUnlimited] = [0, false];
  for await (const chunk of input) {
    yield chunk;
    size += chunk.length;
    if (size > limitOn(what)) isUnlimited ||= await isArchive(saved);
    if (!isUnlimited) checkLimit(what, size);
  }
}

async function layOut(session: Session, input: Input, loneName: string): Promise<Root> {
  const { options, pacer, resources, signal } = session;
  const scratch = resources.use(new Scratch()).path;
  const [directory, file] = [join(scratch, "context"), join(scratch, "input")];
  const content = (): AsyncIterable<Buffer> => createReadStream(file, { highWaterMark: 1 << 20 });
  mkdirSync(directory);
  if (typeof input !== "string")
    await pipeline(bounded(abortable(input, signal), content), newFileStream(file), { signal });
  else if (!isGitAddress(input)) await (await import("./download.ts")).download(session, input, file);
  else {
    const keepGitDir = truthOf(options.args.get("BUILDKIT_CONTEXT_KEEP_GIT_DIR") ?? "") ?? false;
    return resources.use(
      (await (await import("./git.ts")).checkOut(session, { url: input, keepGitDir }, directory)).root,
    );
  }
  const root = resources.use(Root.at(directory));
  if (await isArchive(content)) await extractEntries(pacer.through(unpackedEntries(content)), root);
  else renameSync(file, join(directory, loneName));
  rmSync(file, { force: true });
  return root;
}

export async function fetchContext(session: Session, input: Input, loneName = "context"): Promise<SourceTree> {
  const title = `loading the context from ${typeof input === "string" ? withoutCredentials(input) : "stdin"}`;
  return { root: await session.progress.task(title, () => layOut(session, input, loneName)), keepsOwners: false };
}

/** Gives the path of the download. */
export function fetchDockerfile(session: Session, address: string): Promise<string> {
  const path = join(session.resources.use(new Scratch()).path, "Dockerfile");
  return session.progress.task(`loading the Dockerfile from ${withoutCredentials(address)}`, async () => {
    await (await import("./download.ts")).download(session, address, path);
    return path;
  });
}
