// The files beneath a directory that some patterns let through. It moves by descriptor and follows no symlink.

import { CubbyError, reasonOf } from "../../base/errors.ts";
import { close, scoped } from "../../sys/descriptors.ts";
import { type FileKind, type FileStatus, listDirectory, openDirectoryAt, statIfExists } from "../../sys/files.ts";
import type { Root } from "../../sys/root.ts";
import { checkLimit } from "../syntax/limits.ts";
import { type DigestIndex, signatureOf } from "./digest-index.ts";
import { PackedTexts } from "./packed-texts.ts";
import type { PathMatcher } from "./patterns.ts";

/** Something that COPY reads from. */
export interface SourceTree {
  root: Root;
  ignore?: PathMatcher;
  /** True of a stage or an image. The files of a context become root's. */
  keepsOwners: boolean;
  /** For a directory that outlives the build. */
  digests?: DigestIndex;
  /** For a tree that was fetched. */
  origin?: Origin;
}

export interface Origin {
  /** Seconds since 1970: of the commit, of the download, or of the newest file in an archive. */
  time: number | undefined;
  commit?: string;
  /** It was no archive, so the tree holds just that file. */
  isLoneFile?: boolean;
}

export interface ListedFile {
  /** Relative to the top of the listing, which is "". */
  path: string;
  kind: FileKind;
  /** Changes when the file does. */
  signature: string;
  /** A directory that is listed only because something beneath it is. */
  implied: boolean;
  /** A regular file that has other names. */
  linked: boolean;
}

export interface Listing {
  tree: SourceTree;
  /** Absolute in the tree, with no symlink in it. */
  top: string;
  kind: FileKind;
  /** For `filesIn`. */
  rows: PackedTexts;
}

function rowFor(path: string, status: FileStatus, implied: boolean): string {
  const trait = implied ? "implied" : status.kind === "file" && status.links > 1 ? "linked" : "";
  return `${status.kind} ${trait} ${signatureOf(status)} ${path}`;
}

/** The top first, and each directory before its content. */
export function* filesIn({ rows }: Listing): Generator<ListedFile> {
  for (const { text } of rows) {
    const [kind, trait, signature = ""] = text.split(" ", 3);
    const path = text.slice(`${kind} ${trait} ${signature} `.length);
    yield { path, kind: kind as FileKind, signature, implied: trait === "implied", linked: trait === "linked" };
  }
}

/** Lets through the paths for which `matcher.matches` is `wanted`. */
export interface Filter {
  matcher: PathMatcher;
  wanted: boolean;
}

export function unreadable(path: string, cause: unknown): unknown {
  if (cause instanceof CubbyError || !(cause instanceof Error && "errno" in cause)) return cause;
  return new CubbyError("UNREADABLE_FILE", `cannot read ${path}: ${reasonOf(cause)}`, {
    hint: "Make it readable, or name it in .dockerignore.",
    cause,
  });
}

/** False when nothing in the directory gets through. */
function listInto(rows: PackedTexts, dir: number, prefix: string, outer: Filter[]): boolean {
  const start = rows.end;
  for (const name of listDirectory(dir)) {
    const filters = outer.map(({ matcher, wanted }) => ({ matcher: matcher.child(name), wanted }));
    const against = filters.filter(({ matcher, wanted }) => matcher.matches !== wanted);
    if (against.some(({ matcher }) => !matcher.mayDifferBelow)) continue;
    const path = prefix + name;
    checkLimit("characters in a path", path.length);
    const implied = against.length > 0;
    try {
      const status = statIfExists(dir, name);
      if (!status || (implied && status.kind !== "directory")) continue;
      const place = rows.add(rowFor(path, status, implied));
      if (status.kind !== "directory") continue;
      using directory = scoped(openDirectoryAt(dir, name));
      if (!listInto(rows, directory.fd, `${path}/`, filters) && implied) rows.end = place;
    } catch (cause) {
      throw unreadable(path, cause);
    }
  }
  return rows.end > start;
}

/** `path`, with its symlinks followed inside the tree. Undefined when it is missing or ignored. */
export function listPath(tree: SourceTree, path: string, filters: Filter[]): Listing | undefined {
  const { root, ignore } = tree;
  const top = root.resolve(path);
  const status = root.stat(top);
  const matcher = ignore?.descend(top);
  if (!status || (matcher?.matches && !matcher.mayDifferBelow)) return undefined;
  if (top !== path && ignore?.descend(path).matches) return undefined;
  const listing = { tree, top, kind: status.kind, rows: new PackedTexts() };
  listing.rows.add(rowFor("", status, false));
  using directory = status.kind === "directory" ? scoped(root.openDirectory(top)) : undefined;
  const all = matcher ? [{ matcher, wanted: false }, ...filters] : filters;
  const hasContent = directory && listInto(listing.rows, directory.fd, "", all);
  return matcher?.matches && !hasContent ? undefined : listing;
}

/** Finds listed files again, with one descriptor for each run of them that share a directory. */
export class Locator implements Disposable {
  readonly #listing: Listing;
  #directory: { path: string; fd: number } | undefined;

  constructor(listing: Listing) {
    this.#listing = listing;
  }

  [Symbol.dispose](): void {
    if (this.#directory) close(this.#directory.fd);
    this.#directory = undefined;
  }

  pathOf({ path }: ListedFile): string {
    const { top } = this.#listing;
    return path ? `${top === "/" ? "" : top}/${path}` : top;
  }

  locate(file: ListedFile): { dir: number; name: string } {
    const whole = this.pathOf(file);
    const slash = whole.lastIndexOf("/");
    const path = whole.slice(0, slash);
    if (this.#directory?.path !== path) {
      this[Symbol.dispose]();
      this.#directory = { path, fd: this.#listing.tree.root.openDirectory(path) };
    }
    return { dir: this.#directory.fd, name: whole.slice(slash + 1) || "." };
  }
}
