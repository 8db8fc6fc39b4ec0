// One commit of a repository as a folder, by the host's git, with the user's own keys and credential helpers.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { CubbyError, hasCode } from "../../sys/errors.ts";
import { removeTree } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { withoutCredentials } from "./address.ts";

type Git = (...args: string[]) => Promise<string>;

/** Those that a hook's environment sets would point git at the user's own repository. */
const REPOSITORY_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR|PREFIX)$/;

function gitIn(folder: string, address: string, signal: AbortSignal): Git {
  const inherited = Object.entries(process.env).filter(([name]) => !REPOSITORY_VARIABLES.test(name));
  const env = { ...Object.fromEntries(inherited), GIT_TERMINAL_PROMPT: "0", GIT_ALLOW_PROTOCOL: "http:https:git:ssh" };
  const settings = ["core.autocrlf=false", "core.hooksPath=/dev/null", "gc.auto=0", "maintenance.auto=false"];
  return async (...args) => {
    try {
      const all = [...settings.flatMap((setting) => ["-c", setting]), ...args];
      return (await promisify(execFile)("git", all, { cwd: folder, env, signal })).stdout.trim();
    } catch (cause) {
      signal.throwIfAborted();
      const missing = hasCode(cause, "ENOENT");
      const lines = (cause as { stderr?: string }).stderr?.trim().split("\n") ?? [];
      const reason = missing
        ? "git is not installed"
        : (lines.find((line) => /^(fatal|error):/.test(line)) ?? lines[0]);
      throw new CubbyError("GIT_FAILED", withoutCredentials(`cannot fetch ${address}: ${reason}`), {
        hint: missing ? "Install git." : "Check the address, the ref and your access to it.",
      });
    }
  };
}

async function fetchCommit(git: Git, ref: string): Promise<string> {
  const fetch = (...args: string[]): Promise<string> => git("fetch", "-q", "--end-of-options", "origin", ...args);
  try {
    await git("fetch", "-q", "--depth=1", "--end-of-options", "origin", ref);
  } catch {
    // Some servers have no shallow fetch, or give no commit by its id.
    if (/^[0-9a-f]{7,64}$/.test(ref)) {
      await fetch("+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/tags/*");
      return git("rev-parse", "--verify", `${ref}^{commit}`);
    }
    await fetch(ref);
  }
  return git("rev-parse", "--verify", "FETCH_HEAD^{commit}");
}

/** `address` is URL[#REF[:FOLDER]], and `folder` is empty. */
export async function checkOut(
  address: string,
  folder: string,
  keepGitDir: boolean,
  signal: AbortSignal,
): Promise<{ root: Root; commit: string }> {
  const [, url = "", ref, inner = ""] = /^([^#]*)(?:#([^:]*)(?::(.*))?)?$/s.exec(address) ?? [];
  const git = gitIn(folder, address, signal);
  await git("init", "-q", "--template=");
  await git("remote", "add", "--", "origin", url);
  const commit = await fetchCommit(git, ref || "HEAD");
  await git("checkout", "-q", commit);
  const hasModules = existsSync(join(folder, ".gitmodules"));
  if (hasModules) await git("submodule", "-q", "update", "--init", "--recursive");
  if (keepGitDir) await git("remote", "set-url", "--", "origin", url.replace(/^(https?:\/\/)[^/@]+@/, "$1"));
  else if (hasModules) {
    const modules = await git("submodule", "-q", "foreach", "--recursive", 'printf "%s\\0" "$PWD"');
    for (const path of modules.split("\0").filter(Boolean)) removeTree(join(path, ".git"));
  }
  for (const name of keepGitDir ? [".git/FETCH_HEAD", ".git/logs"] : [".git"]) removeTree(join(folder, name));
  using whole = Root.at(folder);
  if (whole.stat(inner)?.kind === "directory") return { root: new Root(whole.openDirectory(inner)), commit };
  throw new CubbyError("NOT_FOUND", `${withoutCredentials(url)} has no folder ${inner}`, {
    hint: "Write URL#REF:FOLDER.",
  });
}
