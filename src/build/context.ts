// Finds the context, the Dockerfile and the ignore file of a build.

import { basename, join, posix } from "node:path";
import { abortable } from "../base/abortable.ts";
import { CubbyError, reasonOf } from "../base/errors.ts";
import { existsSync, realpathSync } from "../base/fs.ts";
import { decodeText } from "../base/text.ts";
import { fdPath } from "../sys/descriptors.ts";
import { Root } from "../sys/root.ts";
import { DigestIndex } from "./files/digest-index.ts";
import type { SourceTree } from "./files/listing.ts";
import { ignorePatterns, PathMatcher } from "./files/patterns.ts";
import type { Input } from "./options.ts";
import { isRemote, isWebAddress } from "./remote/address.ts";
import type { Session } from "./session.ts";
import { limitOn } from "./syntax/limits.ts";
import { readTextInput, readTextStream, warnOfLegacyText } from "./text-file.ts";

const USUAL_NAMES = ["Dockerfile", "dockerfile", "Containerfile"];

export interface BuildInput {
  tree: SourceTree;
  dockerfile: { name: string; text: string };
}

function openDirectory(session: Session, path: string): SourceTree {
  try {
    const root = session.resources.use(Root.at(path));
    const digests = session.resources.use(new DigestIndex(realpathSync(fdPath(root.fd))));
    return { root, keepsOwners: false, digests };
  } catch (cause) {
    throw new CubbyError("BAD_CONTEXT", `unable to prepare context: path "${path}" not found: ${reasonOf(cause)}`, {
      hint: "Give a directory as the context, and a Dockerfile with -f.",
      cause,
    });
  }
}

/** A stream or a download that is no archive becomes the one file `loneName` of the tree. */
export async function openTree(session: Session, input: Input, loneName?: string): Promise<SourceTree> {
  if (typeof input === "string" && !isRemote(input)) return openDirectory(session, input);
  session.beginWork();
  return (await import("./remote/context.ts")).fetchContext(session, input, loneName);
}

function readFromTree({ root }: SourceTree, path: string): string | undefined {
  const bytes = root.readFile(path, limitOn("bytes in a Dockerfile or ignore file"));
  return bytes && decodeText(bytes, path);
}

async function compileIgnoreFile(name: string, text: string | undefined): Promise<PathMatcher | undefined> {
  if (text === undefined) return undefined;
  warnOfLegacyText(name, text);
  return PathMatcher.compile(ignorePatterns(text)).catch((cause: CubbyError) => {
    throw new CubbyError(cause.code, `${name}: ${cause.message}`, { hint: cause.hint, cause });
  });
}

export function ignoreRulesOf(tree: SourceTree): Promise<PathMatcher | undefined> {
  return compileIgnoreFile(".dockerignore", readFromTree(tree, ".dockerignore"));
}

export async function openBuildInput(session: Session): Promise<BuildInput> {
  const { context } = session.options;
  let { dockerfile } = session.options;
  const tree = await openTree(session, context, "Dockerfile");
  if (tree.origin?.isLoneFile && typeof dockerfile === "string" && !isWebAddress(dockerfile)) {
    // A download that is no archive is the Dockerfile, whatever name it was meant to have.
    if (!posix.isAbsolute(dockerfile) || !existsSync(dockerfile)) dockerfile = undefined;
  }
  if (typeof dockerfile === "string" && isWebAddress(dockerfile))
    dockerfile = await (await import("./remote/context.ts")).fetchDockerfile(session, dockerfile);
  if (typeof dockerfile === "object") {
    const text = await readTextStream(abortable(dockerfile, session.signal), "the Dockerfile on stdin");
    return { tree: { ...tree, ignore: await ignoreRulesOf(tree) }, dockerfile: { name: "Dockerfile", text } };
  }
  // The user's own paths are the host's. In a fetched context, -f names a file of that context.
  const directory = tree.digests && typeof context === "string" ? context : undefined;
  const onHost = directory !== undefined || (dockerfile !== undefined && posix.isAbsolute(dockerfile));
  const read = (path: string): string | undefined => (onHost ? readTextInput(path) : readFromTree(tree, path));
  const paths = dockerfile ? [dockerfile] : USUAL_NAMES.map((name) => join(directory ?? "", name));
  for (const path of paths) {
    const text = read(path);
    if (text === undefined) continue;
    const own = `${path}.dockerignore`;
    const ignore = (await compileIgnoreFile(own, read(own))) ?? (await ignoreRulesOf(tree));
    return { tree: { ...tree, ignore }, dockerfile: { name: basename(path), text } };
  }
  throw new CubbyError("NO_DOCKERFILE", `failed to read dockerfile: open ${paths[0]}: no such file or directory`, {
    hint: "Check the context's path, or name the file with -f.",
  });
}
