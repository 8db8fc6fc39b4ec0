// The sources of ADD that are not on this machine.
import { join, posix } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { Scratch } from "../../store/scratch.ts";
import { Root } from "../../sys/root.ts";
import type { SourceTree } from "../files/listing.ts";
import { type Selection, selectPath } from "../files/select.ts";
import type { CopySource } from "../operations.ts";
import type { Session } from "../session.ts";
import { withoutCredentials } from "./address.ts";
import { checkOut, type Revision, resolveRevision } from "./git.ts";
import { type GitAddress, urlWithRef } from "./git-address.ts";

function fileNameOf(url: string): string {
  const name = posix.basename(percentDecode(URL.parse(url)?.pathname ?? ""));
  return /^\.{0,2}$/.test(name) ? "__unnamed__" : name;
}

export function downloadedFile(session: Session, { url, checksum }: CopySource & { kind: "url" }): Promise<Selection> {
  const { progress, resources } = session;
  const directory = resources.use(new Scratch()).path;
  return progress.task(`fetching ${withoutCredentials(url)}`, async () => {
    await (await import("./download.ts")).download(session, url, join(directory, "download"), checksum);
    const tree = { root: resources.use(Root.at(directory)), keepsOwners: false };
    return { ...selectPath(tree, "download"), name: fileNameOf(url) };
  });
}

function titleOf(address: GitAddress): string {
  return withoutCredentials(urlWithRef(address));
}

export function revisionOf(session: Session, address: GitAddress): Promise<Revision> {
  return session.progress.task(`resolving ${titleOf(address)}`, (log) => resolveRevision(session, address, log));
}

export function repositoryTree(session: Session, address: GitAddress, revision?: Revision): Promise<SourceTree> {
  return session.progress.task(`fetching ${titleOf(address)}`, async (log) =>
    checkOut(session, address, revision ?? (await resolveRevision(session, address, log)), log),
  );
}
