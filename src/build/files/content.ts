// Listed files as entries to copy, and as a digest for the cache.
import { createHash, hash } from "node:crypto";
import { toBytes } from "../../base/bytes.ts";
import { unlessMissing } from "../../base/errors.ts";
import type { Pacer } from "../../base/pacing.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { entryAt, HardLinks } from "../../image/tar/walk.ts";
import { type FileStatus, statAt, statIfExists } from "../../sys/files.ts";
import { signatureOf } from "./digest-index.ts";
import { filesIn, type ListedFile, type Listing, Locator, unreadable } from "./listing.ts";

/** A file up to this size is hashed at one stroke: a hash object stays in memory until the whole heap is collected. */
const SMALL_BYTES = 1 << 18;
const BATCH_CHARACTERS = 1 << 14;

function readEntry({ tree }: Listing, dir: number, name: string, path: string, status: FileStatus): Entry | undefined {
  // As in BuildKit, a socket becomes an empty file.
  const entry = entryAt(dir, name, path, status.kind === "socket" ? { ...status, kind: "file", size: 0 } : status);
  return entry && !tree.keepsOwners ? Object.assign(entry, { uid: 0, gid: 0 }) : entry;
}

async function digestOfEntry(entry: Entry, pacer: Pacer): Promise<string> {
  const { kind, mode, uid, gid, target, device, xattrs = [] } = entry;
  const head = Buffer.from(JSON.stringify([kind, mode, uid, gid, target, device, [...xattrs]]));
  const chunks = (entry.content ?? []) as Iterable<Buffer>;
  if (pacer.isDue) await pacer.pause();
  if (entry.size <= SMALL_BYTES) return hash("sha256", Buffer.concat([head, ...chunks]), "base64");
  const whole = createHash("sha256").update(head);
  for await (const chunk of pacer.through(chunks)) whole.update(chunk);
  return whole.digest("base64");
}

async function readDigest(listing: Listing, locator: Locator, file: ListedFile, pacer: Pacer): Promise<string> {
  const path = locator.pathOf(file);
  try {
    const { dir, name } = locator.locate(file);
    const status = statAt(dir, name);
    const entry = readEntry(listing, dir, name, file.path, status);
    const digest = entry ? await digestOfEntry(entry, pacer) : "";
    listing.tree.digests?.remember(path, status, digest);
    return digest;
  } catch (cause) {
    throw unreadable(path, cause);
  }
}

/** Covers names, content, modes, owners, attributes and links, and no time. */
export async function digestOfListing(listing: Listing, pacer: Pacer): Promise<string> {
  const { top, rows, tree } = listing;
  const index = listing.kind === "directory" ? tree.digests : undefined;
  const wholeSignature = index ? hash("sha256", rows.bytes, "base64") : "";
  const known = index?.findListing(top, wholeSignature);
  if (known) return known;
  using locator = new Locator(listing);
  const whole = createHash("sha256");
  let isAllIndexed = true;
  const firstNames = new Map<string, string>();
  let lines = "";
  for (const file of filesIn(listing)) {
    const { path, signature } = file;
    if (path === "" && file.kind === "directory") continue; // only its content is copied
    let digest = tree.digests?.find(locator.pathOf(file), signature);
    if (digest === undefined) {
      digest = await readDigest(listing, locator, file, pacer);
      isAllIndexed &&= index?.find(locator.pathOf(file), signature) === digest;
    }
    const firstName = file.linked ? firstNames.get(signature) : "";
    if (firstName === undefined) firstNames.set(signature, path);
    lines += `${path}\0${digest}\0${firstName ?? ""}\0`;
    if (lines.length < BATCH_CHARACTERS) continue;
    whole.update(toBytes(lines));
    lines = "";
  }
  const digest = whole.update(toBytes(lines)).digest("hex");
  if (isAllIndexed) index?.rememberListing(top, wholeSignature, digest);
  return digest;
}

export interface SourceEntry extends Entry {
  implied?: boolean;
}

/** The files as they are now. `onChange` hears of each that is no longer what was listed, such as a growing log. */
export function* entriesOf(listing: Listing, onChange: () => void): Generator<SourceEntry> {
  using locator = new Locator(listing);
  const links = new HardLinks();
  for (const file of filesIn(listing)) {
    const place = unlessMissing(() => locator.locate(file));
    const status = place && statIfExists(place.dir, place.name);
    const entry = place && status?.kind === file.kind && readEntry(listing, place.dir, place.name, file.path, status);
    if (!entry) {
      onChange();
      continue;
    }
    yield Object.assign(links.link(entry, status), { implied: file.implied });
    if (file.kind !== "directory" && signatureOf(statIfExists(place.dir, place.name) ?? status) !== file.signature)
      onChange();
  }
}
