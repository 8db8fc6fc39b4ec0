// The repository that a local context lies in, as buildx tells it to BuildKit. It is a hint that nobody has verified.
import { posix } from "node:path";
import { environmentEntries } from "../../base/environment.ts";
import { hasCode } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import { runHostProgram } from "../../sys/host-program.ts";
import { isRemote } from "../remote/address.ts";
import type { Session } from "../session.ts";

/** Undefined without a repository, or without git. */
export async function describeCheckout({ options, signal }: Session): Promise<object | undefined> {
  const { context: cwd } = options;
  if (typeof cwd !== "string" || isRemote(cwd) || truthOf(process.env.BUILDX_GIT_INFO ?? "") === false)
    return undefined;
  const git = async (...args: string[]): Promise<string> => {
    const all = ["-c", "core.fsmonitor=false", "--no-optional-locks", ...args];
    const result = await runHostProgram("git", all, { cwd, env: environmentEntries(), signal }).catch((error) => {
      if (!hasCode(error, "ENOENT", "EACCES")) throw error;
    });
    return result?.status === 0 ? result.stdout.trim() : "";
  };
  const [commit, prefix = ""] = (await git("rev-parse", "HEAD", "--show-prefix")).split("\n");
  if (!commit) return undefined;
  const isDirty = truthOf(process.env.BUILDX_GIT_CHECK_DIRTY ?? "") && (await git("status", "--porcelain"));
  const remote = (await git("remote", "get-url", "origin")) || (await git("remote", "get-url", "upstream"));
  return {
    "localdir:context": posix.normalize(prefix).replace(/\/$/, ""),
    revision: isDirty ? `${commit}-dirty` : commit,
    source: remote.replace(/^(https?:\/\/)[^/]*@/, "$1") || undefined,
  };
}
