// One commit of a repository as a folder, by the host's git, with the user's own keys and credential helpers.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { environmentEntries, nameOf, valueIn } from "../../sys/environment.ts";
import { CubbyError, hasCode } from "../../sys/errors.ts";
import { runHostProgram } from "../../sys/host-program.ts";
import { removeTree } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { withoutCredentials } from "./address.ts";

type Git = (...args: string[]) => Promise<string>;

/** Those that a hook's environment sets would point git at the user's own repository. */
const REPOSITORY_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR|PREFIX)$/;
const OWN_VARIABLES = ["GIT_TERMINAL_PROMPT=0", "GIT_ALLOW_PROTOCOL=http:https:git:ssh"];

function gitIn(folder: string, address: string, signal: AbortSignal): Git {
  const isKept = (name: string): boolean => !REPOSITORY_VARIABLES.test(name) && !valueIn(OWN_VARIABLES, name);
  const env = [...environmentEntries().filter((entry) => isKept(nameOf(entry))), ...OWN_VARIABLES];
  const settings = ["core.autocrlf=false", "core.hooksPath=/dev/null", "gc.auto=0", "maintenance.auto=false"];
  const failure = (reason: string | undefined, hint: string): CubbyError =>
    new CubbyError("GIT_FAILED", withoutCredentials(`cannot fetch ${address}: ${reason}`), { hint });
  return async (...args) => {
    const all = [...settings.flatMap((setting) => ["-c", setting]), ...args];
    const { status, stdout, stderr } = await runHostProgram("git", all, { cwd: folder, env, signal }).catch((error) => {
      throw hasCode(error, "ENOENT", "EACCES") ? failure("git is not installed", "Install git.") : error;
    });
    if (status === 0) return stdout.trim();
    const lines = stderr.trim().split("\n");
    const reason = lines.find((line) => /^(fatal|error):/.test(line)) ?? lines[0];
    throw failure(reason, "Check the address, the ref and your access to it.");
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
