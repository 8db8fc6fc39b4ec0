// Puts the files of COPY and ADD in their places.
import { posix } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { nowNs } from "../../base/units.ts";
import type { Entries, Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import type { Owner } from "../../store/ownership.ts";
import { Root } from "../../sys/root.ts";
import { isArchive, unpackedEntries } from "../files/archive.ts";
import { entriesOf, type SourceEntry } from "../files/content.ts";
import { type ModeChange, parseMode } from "../files/mode.ts";
import type { Selection } from "../files/select.ts";
import type { CopyOperation } from "../operations.ts";
import { conflict, makeDirectory, ownerNamed } from "./directories.ts";
import { filesFor, type Job } from "./job.ts";

class Placement {
  readonly #job: Job;
  readonly #root: Root;
  readonly #destination: string;
  readonly #owner: Owner | undefined;
  readonly #chmod: ModeChange | undefined;

  constructor(job: Job, { destination, chown, chmod }: CopyOperation, root: Root) {
    this.#job = job;
    this.#root = root;
    this.#destination = destination;
    this.#owner = chown ? ownerNamed(root, chown) : undefined;
    this.#chmod = chmod ? parseMode(chmod) : undefined;
  }

  async *#adjusted(entries: Entries, chmod: ModeChange | undefined): AsyncGenerator<Entry> {
    const { pacer } = this.#job.session;
    for await (const entry of entries) {
      if (pacer.isDue) await pacer.pause();
      if (chmod && entry.kind !== "symlink") entry.mode = chmod(entry.mode, entry.kind === "directory");
      if (entry.content && entry.size > 1 << 20) entry.content = pacer.through(entry.content);
      yield Object.assign(entry, this.#owner);
    }
  }

  #extract(entries: Entries, into: string): Promise<void> {
    makeDirectory(this.#root, into, this.#owner);
    return extractEntries(this.#adjusted(entries, this.#chmod), this.#root, { into, queued: true });
  }

  /** The destination is the archive's root, which its links cannot leave. */
  async #unpack(entries: Entries): Promise<void> {
    makeDirectory(this.#root, this.#destination, this.#owner);
    using destination = new Root(this.#root.openDirectory(this.#destination));
    await extractEntries(this.#adjusted(entries, undefined), destination, { queued: true });
  }

  /** Refuses to put a file in the place of a directory, or the reverse. Only directories that were there can hold either. */
  *#merging(entries: Iterable<SourceEntry>, into: string): Generator<Entry> {
    const existing = new Set(["."]);
    for (const entry of entries) {
      if (!entry.path) continue;
      const path = existing.has(posix.dirname(entry.path)) ? posix.join(into, entry.path) : undefined;
      const found = path && this.#root.stat(path, entry.implied ? "follow" : "nofollow");
      if (found && found.kind !== "directory" && entry.kind === "directory")
        throw conflict(`cannot copy to non-directory: ${path}`);
      if (found && found.kind === "directory") {
        if (entry.kind !== "directory") throw conflict(`cannot replace to directory ${path} with file`);
        existing.add(entry.path);
      }
      if (!(found && entry.implied)) yield entry;
    }
  }

  placeFile(name: string, entries: Iterable<Entry>): Promise<void> {
    const resolved = this.#root.resolve(this.#destination);
    const isDirectory = this.#destination.endsWith("/") || this.#root.stat(resolved)?.kind === "directory";
    const path = isDirectory ? posix.join(resolved, name) : resolved;
    const renamed = Iterator.from(entries).map((entry) => ({ ...entry, path: posix.basename(path) }));
    return this.#extract(this.#merging(renamed, posix.dirname(path)), posix.dirname(path));
  }

  async place(selection: Selection, unpack: boolean): Promise<void> {
    const entries = (): Iterable<SourceEntry> => entriesOf(selection, this.#job.onChange);
    async function* content(): AsyncGenerator<Buffer> {
      for (const entry of entries()) yield* entry.content ?? [];
    }
    const into = this.#destination;
    if (selection.kind === "directory") await this.#extract(this.#merging(entries(), into), into);
    else if (unpack && (await isArchive(content))) await this.#unpack(unpackedEntries(content));
    else await this.placeFile(selection.name, entries());
  }
}

function inlineEntry(text: string): Entry {
  const bytes = toBytes(text);
  return {
    path: "",
    kind: "file",
    mode: 0o644,
    uid: 0,
    gid: 0,
    size: bytes.length,
    mtimeNs: nowNs(),
    content: [bytes],
  };
}

export async function copyFiles(job: Job, operation: CopyOperation, root: Root): Promise<void> {
  const placement = new Placement(job, operation, root);
  for (const source of operation.sources) {
    if (source.kind === "inline") await placement.placeFile(posix.basename(source.name), [inlineEntry(source.content)]);
    for (const selection of await filesFor(job, source))
      await placement.place(selection, "unpack" in source && source.unpack);
  }
}
