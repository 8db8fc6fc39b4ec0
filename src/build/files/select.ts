// From a source of COPY, as written, to the files that it means.
import { posix } from "node:path";
import { CubbyError, unlessMissing } from "../../base/errors.ts";
import { nearestSpelling } from "../../base/spelling.ts";
import { scoped } from "../../sys/descriptors.ts";
import { listDirectory } from "../../sys/files.ts";
import { shown } from "../syntax/location.ts";
import { type Filter, type Listing, listPath, type SourceTree, unreadable } from "./listing.ts";
import { compileName, hasWildcards, PathMatcher } from "./patterns.ts";

export interface Selection extends Listing {
  /** What a single file is called in a destination directory: a symlink keeps its own name. */
  name: string;
}

export interface SelectOptions {
  parents: boolean;
  exclude: string[];
}

function namesIn({ root }: SourceTree, path: string): string[] {
  using directory = unlessMissing(() => scoped(root.openDirectory(path)));
  return directory ? listDirectory(directory.fd) : [];
}

function hintFor(tree: SourceTree, path: string, written: string): string {
  if (tree.ignore && tree.root.stat(path)) return "It is excluded by .dockerignore.";
  if (tree.root.stat(path, "nofollow")) return "It is a symlink to something that is not in the source.";
  if (posix.normalize(written).startsWith("../")) return "Nothing outside the build context can be read.";
  const near = nearestSpelling(posix.basename(path), namesIn(tree, posix.dirname(path)));
  if (near) return `Did you mean ${shown(near)}?`;
  return `Paths start at the root of the ${tree.keepsOwners ? "stage or image" : "build context"}.`;
}

function notFound(tree: SourceTree, path: string, written: string): CubbyError {
  return new CubbyError("NOT_FOUND", `"${shown(path)}": not found`, { hint: hintFor(tree, path, written) });
}

/** One path without wildcards, which has to exist. */
export function selectPath(tree: SourceTree, written: string, filters: Filter[] = []): Selection {
  const path = posix.resolve("/", written);
  const listing = listPath(tree, path, filters);
  if (!listing) throw notFound(tree, path, written);
  return { ...listing, name: posix.basename(path) };
}

async function expandWildcards(tree: SourceTree, pattern: string): Promise<string[]> {
  let paths = ["/"];
  for (const part of pattern.split("/").filter(Boolean)) {
    const matches = await compileName(part);
    paths = paths.flatMap((directory) => {
      const ignore = tree.ignore?.descend(directory);
      if (ignore?.matches && !ignore.mayDifferBelow) return [];
      return namesIn(tree, directory)
        .filter(matches)
        .map((name) => posix.join(directory, name));
    });
  }
  return paths;
}

/** What a wildcard matches. Of an ignored directory, that is the exceptions in it. */
async function selectMatches(tree: SourceTree, written: string, filters: Filter[]): Promise<Selection[]> {
  if (!hasWildcards(written)) return [selectPath(tree, written, filters)];
  // It may be a dangling link, which could not be selected.
  const isExcluded = (path: string): boolean =>
    filters.some(({ matcher, wanted }) => !wanted && matcher.child(posix.basename(path)).matches) &&
    tree.root.stat(path)?.kind !== "directory";
  return (await expandWildcards(tree, posix.resolve("/", written))).flatMap((path) => {
    if (isExcluded(path)) return [];
    if (!tree.ignore?.descend(path).matches) return [selectPath(tree, path, filters)];
    const exceptions = listPath(tree, path, filters);
    return exceptions ? [{ ...exceptions, name: posix.basename(path) }] : [];
  });
}

/** The directories before any "/./", each with only what the rest of the pattern matches in it. */
async function selectWithParents(tree: SourceTree, written: string, filters: Filter[]): Promise<Selection[]> {
  const [, top = "/", rest = written] = /^(.*?)\/\.\/(.*)$/s.exec(written) ?? [];
  const pattern = posix.resolve("/", rest);
  const whole = posix.join("/", top, pattern);
  if (!hasWildcards(whole) && !tree.root.stat(whole, "nofollow")) throw notFound(tree, whole, written);
  if (pattern === "/") return selectMatches(tree, top, filters);
  const only = { matcher: await PathMatcher.compile([pattern]), wanted: true };
  return (await selectMatches(tree, top, [...filters, only])).filter(({ kind }) => kind === "directory");
}

/** Patterns of --exclude start inside a source that is a directory, and so never match that directory itself. */
async function selectAll(tree: SourceTree, written: string, { parents, exclude }: SelectOptions): Promise<Selection[]> {
  const excluded = await PathMatcher.compile(exclude);
  const filters = exclude.length > 0 ? [{ matcher: excluded, wanted: false }] : [];
  const selections = await (parents ? selectWithParents : selectMatches)(tree, written, filters);
  return selections.filter(({ kind, name }) => kind === "directory" || !excluded.child(name).matches);
}

/** A wildcard may match nothing. */
export function selectFiles(tree: SourceTree, written: string, options: SelectOptions): Promise<Selection[]> {
  return selectAll(tree, written, options).catch((cause: unknown) => {
    throw unreadable(written, cause);
  });
}
