// `cp`, with Docker's rules for what a source and a destination mean. Both sides are trees that paths cannot leave.
import { posix } from "node:path";
import { CubbyError, hasCode } from "../../base/errors.ts";
import type { Entries, Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { walkTree } from "../../image/tar/walk.ts";
import type { Owner } from "../../store/ownership.ts";
import { scoped } from "../../sys/descriptors.ts";
import { Root } from "../../sys/root.ts";

export interface Place {
  tree: Root;
  /** Absolute. A final "/" or "/." has a meaning. */
  path: string;
  /** For errors: "container web" or "the host". */
  where: string;
}

export interface Source extends Disposable {
  isDirectory: boolean;
  /** The name that it takes inside a directory. "" means its contents alone. */
  name: string;
  /** Its entries, with the top one called `name`. */
  entries(name: string): Iterable<Entry>;
}

function refusal(message: string, hint = "Check both paths."): CubbyError {
  return new CubbyError("COPY_REFUSED", message, { hint });
}

export function openSource({ tree, path, where }: Place, followLink: boolean): Source {
  const contentsOnly = /(^|\/)\.$|^\/+$/.test(path);
  const namesDirectory = contentsOnly || path.endsWith("/");
  const real =
    followLink || namesDirectory
      ? tree.resolve(path)
      : posix.join(tree.resolve(posix.dirname(path)), posix.basename(path));
  const status = tree.stat(real, "nofollow");
  if (!status) throw refusal(`Could not find the file ${path} in ${where}: no such file or directory`);
  if (namesDirectory && status.kind !== "directory") throw refusal(`${path} in ${where} is not a directory`);
  const parent = scoped(tree.openDirectory(posix.dirname(real)));
  return {
    isDirectory: status.kind === "directory",
    name: contentsOnly ? "" : posix.basename(posix.normalize(path)),
    entries: (name) => walkTree(parent.fd, posix.basename(real) || ".", name),
    [Symbol.dispose]: () => parent[Symbol.dispose](),
  };
}

/** Extraction would replace whatever is in the way. A copy must not swap a directory for a file, or the reverse. */
async function* guarded(entries: Entries, tree: Root, into: string): AsyncGenerator<Entry> {
  for await (const entry of entries) {
    if (entry.path === "") continue; // the destination keeps its own owner and mode
    const path = posix.join(into, entry.path);
    const present = tree.stat(path, "nofollow")?.kind;
    if (present && (present === "directory") !== (entry.kind === "directory")) {
      const [old, replacement] =
        present === "directory" ? ["directory", "non-directory"] : ["non-directory", "directory"];
      throw refusal(
        `cannot overwrite ${old} "${entry.path}" with ${replacement}`,
        "Remove it first, or copy to another place.",
      );
    }
    yield entry;
  }
}

/** Writes entries into a directory that exists. On the host, `confine` keeps them inside it whatever links they hold. */
export async function copyEntries(entries: Entries, { tree, path, where }: Place, confine: boolean): Promise<void> {
  if (tree.stat(path)?.kind !== "directory")
    throw refusal(`the destination ${path} in ${where} must be a directory that exists`);
  using directory = confine ? new Root(tree.openDirectory(path)) : undefined;
  const [root, into] = directory ? [directory, "/"] : [tree, tree.resolve(path)];
  try {
    await extractEntries(guarded(entries, root, into), root, { into });
  } catch (error) {
    throw hasCode(error, "EROFS")
      ? refusal(`${path} in ${where} is marked read-only`, "Copy to a writable place.")
      : error;
  }
}

export interface CopyOptions {
  confine: boolean;
  ownerOf(entry: Entry): Owner;
}

export async function copySource(source: Source, destination: Place, { confine, ownerOf }: CopyOptions): Promise<void> {
  const { tree, path, where } = destination;
  const real = tree.resolve(path);
  const present = tree.stat(real)?.kind;
  if (present !== "directory") {
    if (present && source.isDirectory) throw refusal(`cannot copy a directory to the file ${path} in ${where}`);
    if (!source.isDirectory && /\/\.?$/.test(path)) throw refusal(`no such directory in ${where}: ${path}`);
  }
  const [directory, name] = present === "directory" ? [real, source.name] : [posix.dirname(real), posix.basename(real)];
  const entries = Iterator.from(source.entries(name)).map((entry) => ({ ...entry, ...ownerOf(entry) }));
  await copyEntries(entries, { tree, path: directory, where }, confine);
}
