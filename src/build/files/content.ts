// Listed files as entries to copy, and as a digest for the cache.
import { createHash } from "node:crypto";
import type { Entry } from "../../image/tar/entry.ts";
import { entryAt } from "../../image/tar/walk.ts";
import { toBytes } from "../../sys/bytes.ts";
import { unlessMissing } from "../../sys/errors.ts";
import { type FileStatus, statIfExists } from "../../sys/files.ts";
import type { Pacer } from "../pacing.ts";
import { signatureOf } from "./digest-index.ts";
import { type ListedFile, type Listing, Locator, unreadable } from "./listing.ts";

/** Gives, for a second name of a file, the first one. */
function hardLinkFinder(): (path: string, status: FileStatus) => string | undefined {
  const firstNames = new Map<string, string>();
  return (path, { kind, links, device, inode }) => {
    if (kind !== "file" || links < 2) return undefined;
    const first = firstNames.get(`${device}:${inode}`);
    if (first === undefined) firstNames.set(`${device}:${inode}`, path);
    return first;
  };
}

function readEntry({ tree }: Listing, dir: number, name: string, path: string, status: FileStatus): Entry {
  const entry = entryAt(dir, name, path, status) as Entry; // a listing holds no sockets
  return tree.keepsOwners ? entry : Object.assign(entry, { uid: 0, gid: 0 });
}

async function digestOfEntry(entry: Entry, pacer: Pacer): Promise<string> {
  const { kind, mode, uid, gid, target, device, xattrs = [] } = entry;
  const hash = createHash("sha256").update(JSON.stringify([kind, mode, uid, gid, target, device, [...xattrs]]));
  for (const chunk of (entry.content ?? []) as Iterable<Buffer>) {
    hash.update(chunk);
    if (pacer.isDue) await pacer.pause();
  }
  return hash.digest("base64");
}

/** Covers names, content, modes, owners, attributes and links, and no time. */
export async function digestOfListing(listing: Listing, pacer: Pacer): Promise<string> {
  using locator = new Locator(listing);
  const { digests } = listing.tree;
  const firstNameOf = hardLinkFinder();
  let lines = "";
  for (const file of listing.files) {
    const { path, status } = file;
    if (path === "" && status.kind === "directory") continue; // only its content is copied
    const whole = locator.pathOf(file);
    let digest = digests?.find(whole, status);
    try {
      if (digest === undefined) {
        const { dir, name } = locator.locate(file);
        digest = await digestOfEntry(readEntry(listing, dir, name, path, status), pacer);
        digests?.remember(whole, status, digest);
      }
    } catch (cause) {
      throw unreadable(whole, cause);
    }
    lines += `${path}\0${digest}\0${firstNameOf(path, status) ?? ""}\0`;
  }
  return createHash("sha256").update(toBytes(lines)).digest("hex");
}

export interface SourceEntry extends Entry {
  implied?: boolean;
}

/** The files as they are now. `onChange` hears of each that is no longer what was listed, such as a growing log. */
export function* entriesOf(listing: Listing, onChange: () => void): Generator<SourceEntry> {
  using locator = new Locator(listing);
  const firstNameOf = hardLinkFinder();
  const statusNow = (file: ListedFile): FileStatus | undefined => {
    const place = unlessMissing(() => locator.locate(file));
    return place && statIfExists(place.dir, place.name);
  };
  for (const file of listing.files) {
    const status = statusNow(file);
    if (status?.kind !== file.status.kind) {
      onChange();
      continue;
    }
    const { dir, name } = locator.locate(file);
    const entry: SourceEntry = readEntry(listing, dir, name, file.path, status);
    const target = firstNameOf(file.path, status);
    entry.implied = file.implied;
    yield target === undefined ? entry : { ...entry, kind: "hardlink", target, size: 0, content: undefined };
    if (status.kind !== "directory" && signatureOf(statusNow(file) ?? status) !== signatureOf(file.status)) onChange();
  }
}
