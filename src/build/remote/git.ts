// One commit of a repository as a directory.

import { join } from "node:path";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { Scratch } from "../../store/scratch.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { removeTree } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import type { SourceTree } from "../files/listing.ts";
import { clampTimes } from "../files/times.ts";
import type { Log } from "../progress.ts";
import type { Session } from "../session.ts";
import { withoutCredentials } from "./address.ts";
import { type GitAddress, isCommitId, urlWithRef } from "./git-address.ts";
import { fetchFailure, type Git, gitIn } from "./git-program.ts";

export interface Revision {
  commit: string;
  /** The full name of the branch or tag. */
  ref?: string;
  /** What the ref holds, which for an annotated tag is not the commit. */
  object?: string;
}

function initialize(git: Git, anyId: string): Promise<unknown> {
  const format = anyId.length === 64 ? ["--object-format=sha256"] : [];
  return git("-c", "init.defaultObjectFormat=sha1", "init", "-q", "--template=", ...format);
}

function fetchEverything(git: Git, url: string): Promise<unknown> {
  return git("fetch", "-q", "--end-of-options", url, "+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/tags/*");
}

async function lookUp(git: Git, { url, ref = "HEAD" }: GitAddress): Promise<Revision> {
  const rows = await git("ls-remote", "--end-of-options", url, "HEAD", ref, `${ref}^{}`);
  const ids = new Map(rows.split("\n").map((row) => row.split("\t").reverse() as [string, string]));
  const name = [ref, `refs/heads/${ref}`, `refs/tags/${ref}`, `refs/${ref}`].find((candidate) => ids.has(candidate));
  const object = name && ids.get(name);
  if (object) return { commit: ids.get(`${name}^{}`) ?? object, ref: name, object };
  if (!/^[0-9a-f]{7,}$/.test(ref)) throw fetchFailure(url, `repository does not contain ref ${ref}`);
  await initialize(git, ids.get("HEAD") ?? "");
  await fetchEverything(git, url);
  const commit = await git("rev-parse", "--verify", "-q", `${ref}^{commit}`).catch((error: unknown) => {
    throw hasCode(error, "GIT_FAILED") ? fetchFailure(url, `repository does not contain ref ${ref}`) : error;
  });
  return { commit };
}

function revisionInAddress({ ref, checksum, fetchByCommit }: GitAddress): Revision | undefined {
  if (ref && isCommitId(ref)) return { commit: ref };
  if (!fetchByCommit || !checksum) return undefined;
  return { commit: checksum, ref: ref?.startsWith("refs/") ? ref : `refs/heads/${ref}` };
}

function newDirectory({ resources }: Session): string {
  return resources.use(new Scratch()).path;
}

/** Finds the commit that an address means now. Only an abbreviated commit has to be fetched for that. */
export async function resolveRevision(session: Session, address: GitAddress, log: Log): Promise<Revision> {
  const { url, checksum = "" } = address;
  const revision =
    revisionInAddress(address) ?? (await lookUp(gitIn(session, newDirectory(session), url, log), address));
  session.fetched.set(urlWithRef(address), revision.commit);
  if ([revision.commit, revision.object].some((id) => id?.startsWith(checksum))) return revision;
  throw new CubbyError("DIGEST_MISMATCH", `expected checksum to match ${checksum}, got ${revision.commit}`, {
    hint: "If the ref was meant to move, update the checksum.",
  });
}

/** Some servers have no shallow fetch, or give no commit by its id. A ref may also have moved since it was resolved. */
async function fetchRevision(git: Git, { commit, ref, object }: Revision): Promise<void> {
  const wanted = (object && ref) || commit;
  const attempts = [["--depth=1", "origin", wanted], ...(object ? [["origin", wanted]] : []), ["origin", commit]];
  for (const attempt of attempts) {
    try {
      await git("fetch", "-q", "--no-tags", ...attempt);
      await git("cat-file", "-e", `${commit}^{commit}`);
      return;
    } catch (error) {
      if (!hasCode(error, "GIT_FAILED")) throw error;
    }
  }
  await fetchEverything(git, "origin");
}

/** A kept .git has the ref, for `git describe`, and no credentials. */
async function tidyRepository(git: Git, { url }: GitAddress, { commit, ref, object }: Revision): Promise<void> {
  await git("remote", "set-url", "--", "origin", url.replace(/^(https?:\/\/)[^/@]+@/, "$1"));
  if (ref?.startsWith("refs/")) await git("update-ref", ref, object ?? commit);
}

export async function checkOut(
  session: Session,
  address: GitAddress,
  revision: Revision,
  log: Log,
): Promise<SourceTree> {
  const { url, directory: inner = "", keepGitDir } = address;
  const { commit } = revision;
  const directory = newDirectory(session);
  const git = gitIn(session, directory, url, log);
  await initialize(git, commit);
  await git("remote", "add", "--", "origin", url);
  await fetchRevision(git, revision);
  await git("checkout", "-q", commit);
  const time = Number(await git("show", "-s", "--no-show-signature", "--format=%ct", "HEAD"));
  const hasModules = address.submodules && existsSync(join(directory, ".gitmodules"));
  if (hasModules) await git("submodule", "-q", "update", "--init", "--recursive");
  if (keepGitDir) await tidyRepository(git, address, revision);
  else if (hasModules) {
    const modules = await git("submodule", "-q", "foreach", "--recursive", 'printf "%s\\0" "$PWD"');
    for (const path of modules.split("\0").filter(Boolean)) removeTree(join(path, ".git"));
  }
  for (const name of keepGitDir ? [".git/FETCH_HEAD", ".git/logs"] : [".git"]) removeTree(join(directory, name));
  if (address.mtime === "commit") clampTimes(AT_FDCWD, directory, BigInt(time) * 1_000_000_000n);
  using whole = Root.at(directory);
  if (whole.stat(inner)?.kind !== "directory") {
    const message = `${withoutCredentials(url)} has no directory ${inner}`;
    throw new CubbyError("NOT_FOUND", message, { hint: "Write URL#REF:DIRECTORY." });
  }
  const root = session.resources.use(new Root(whole.openDirectory(inner)));
  return { root, keepsOwners: false, origin: { time, commit } };
}
