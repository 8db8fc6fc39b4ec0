// A context that comes as a stream, a download or a repository, laid out in a directory that ends with the build.

import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { abortable } from "../../base/abortable.ts";
import { createReadStream, mkdirSync, renameSync, rmSync } from "../../base/fs.ts";
import { truthOf } from "../../base/units.ts";
import type { Entry } from "../../image/tar/entry.ts";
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
import { parseGitAddress } from "./git-address.ts";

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

async function layOut(session: Session, input: Input, loneName: string): Promise<SourceTree> {
  const { pacer, resources, signal } = session;
  const scratch = resources.use(new Scratch()).path;
  const [directory, file] = [join(scratch, "context"), join(scratch, "input")];
  const content = (): AsyncIterable<Buffer> => createReadStream(file, { highWaterMark: 1 << 20 });
  let [served, newest]: (number | undefined)[] = [];
  async function* entries(): AsyncGenerator<Entry> {
    for await (const entry of pacer.through(unpackedEntries(content))) {
      if (entry.kind === "file") newest = Math.max(newest ?? 0, Number(entry.mtimeNs / 1_000_000_000n));
      yield entry;
    }
  }
  mkdirSync(directory);
  if (typeof input === "string") served = await (await import("./download.ts")).download(session, input, file);
  else await pipeline(bounded(abortable(input, signal), content), newFileStream(file), { signal });
  const root = resources.use(Root.at(directory));
  const isLoneFile = !(await isArchive(content));
  if (isLoneFile) renameSync(file, join(directory, loneName));
  else await extractEntries(entries(), root, { queued: true });
  rmSync(file, { force: true });
  return { root, keepsOwners: false, origin: { time: served ?? newest, isLoneFile } };
}

async function cloneContext(session: Session, text: string): Promise<SourceTree> {
  const { args } = session.options;
  const address = parseGitAddress(text);
  address.keepGitDir ??= truthOf(args.get("BUILDKIT_CONTEXT_KEEP_GIT_DIR") ?? "");
  if (args.get("SOURCE_DATE_EPOCH")) address.mtime ??= "commit";
  return (await import("./sources.ts")).repositoryTree(session, address);
}

export function fetchContext(session: Session, input: Input, loneName = "context"): Promise<SourceTree> {
  if (typeof input === "string" && isGitAddress(input)) return cloneContext(session, input);
  const title = `loading the context from ${typeof input === "string" ? withoutCredentials(input) : "stdin"}`;
  return session.progress.task(title, () => layOut(session, input, loneName));
}

/** Gives the path of the download. */
export function fetchDockerfile(session: Session, address: string): Promise<string> {
  const path = join(session.resources.use(new Scratch()).path, "Dockerfile");
  return session.progress.task(`loading the Dockerfile from ${withoutCredentials(address)}`, async () => {
    await (await import("./download.ts")).download(session, address, path);
    return path;
  });
}
